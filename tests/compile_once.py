"""Lets the workers of a test run share each kernel, instead of compiling it side by side."""

import hashlib


def take_turns(folder):
    """Make a process wait for one that is compiling the same kernel, and then read its cache."""
    import fcntl

    from numba.core.compiler_lock import global_compiler_lock
    from numba.core.dispatcher import Dispatcher

    compile_now = Dispatcher.compile
    held = set()

    def compile_in_turn(self, signature):
        name = f"{self.py_func.__module__}.{self.py_func.__qualname__}"
        # Locks are taken from caller to callee, and so in the same order in every process.
        with global_compiler_lock:
            if name in held or not name.startswith("xwaves."):
                return compile_now(self, signature)
            with (folder / f"{hashlib.sha256(name.encode()).hexdigest()}.lock").open("w") as lock:
                fcntl.flock(lock, fcntl.LOCK_EX)
                held.add(name)
                try:
                    return compile_now(self, signature)
                finally:
                    held.remove(name)

    Dispatcher.compile = compile_in_turn
