"""What every layer uses: errors, types, compilation, solvers and linear wave theory."""
