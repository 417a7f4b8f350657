"""What every layer uses: errors, types, compilation, solvers and linear wave theory."""

import time

#: When xwaves was imported. A source file that is newer may differ from the code in memory.
IMPORTED_AT = time.time()
