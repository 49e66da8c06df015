"""numba's compiler, less the work that no kernel needs. It leans on numba's internals, so numba's version is bounded.

By itself numba optimises every helper and every NumPy function that a kernel calls, and makes machine code of each,
though only the copy that is linked into the kernel ever runs.
"""

import gc
from typing import Any

from llvmlite import binding
from numba import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.registry import CPUDispatcher

from burnish.progress import announce_compilation

_ENVIRONMENT = "_ZN08NumbaEnv"  # how the name of a variable begins that each compiled function has
_PYTHON_GLUE, _C_GLUE = "wrapper", "cfunc_wrapper"  # numba's names for the modules that unpack the arguments


class _Library(JITCodeLibrary):
    """The code of one function."""

    _final_module: Any
    _is_part = False  # Python cannot call it, so it only runs as part of a kernel

    def add_ir_module(self, module: Any) -> None:
        if module.name == _C_GLUE:
            return
        if module.name == _PYTHON_GLUE:  # it comes after the function itself
            self._is_part = False
            for function in module.functions:
                if not function.is_declaration:
                    function.attributes.add("noinline")
                    function.attributes.add("optnone")
        elif any(name.startswith(_ENVIRONMENT) for name in module.globals):
            self._is_part = True
        super().add_ir_module(module)

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout
        for function in module.functions:
            if not function.is_declaration and module.name != _PYTHON_GLUE:
                passes, builder = self._codegen._function_pass_manager()
                passes.run(function, builder)

    def _optimize_final_module(self) -> None:
        if not self._is_part:
            super()._optimize_final_module()

    def _finalize_final_module(self) -> None:
        if self._is_part:
            self._finalized = True
            self._get_module_for_linking()  # which keeps it
            # numba writes to these variables, so they alone must exist.
            names = (item.name for item in self._final_module.global_variables if item.name.startswith(_ENVIRONMENT))
            self._final_module = binding.parse_assembly("".join(f'@"{n}" = common global ptr null\n' for n in names))
        super()._finalize_final_module()


class _Compiler(Compiler):
    def compile_extra(self, function: Any) -> Any:
        """numba holds its global lock here, so the functions of other libraries are compiled as usual."""
        announce_compilation()
        codegen = self.state.targetctx.codegen()
        usual, collects = codegen._library_class, gc.isenabled()
        codegen._library_class = _Library
        gc.disable()  # it would go through the growing code again and again, for a tenth of the time
        try:
            return super().compile_extra(function)
        finally:
            codegen._library_class = usual
            if collects:
                gc.enable()


class Compiled(CPUDispatcher):
    """A function that is compiled for each set of types that it is called with."""

    def __init__(self, function: Any, **options: bool) -> None:
        usual = {"nopython": True, "error_model": "numpy", "no_cfunc_wrapper": True}
        super().__init__(function, targetoptions=usual | options, pipeline_class=_Compiler)

    def get_call_template(self, arguments: Any, keywords: Any) -> Any:
        """In a call from a kernel, all signed whole numbers are one type. Each constant would get a copy of its own."""
        plain = map(types.unliteral, arguments)
        widened = [types.int64 if isinstance(kind, types.Integer) and kind.signed else kind for kind in plain]
        return super().get_call_template(tuple(widened), keywords)


class Inlined(Compiled):
    def __init__(self, function: Any) -> None:
        super().__init__(function, forceinline=True, no_cpython_wrapper=True)

    def __call__(self, *arguments: Any) -> Any:
        """It has no machine code of its own for Python to call."""
        return self.py_func(*arguments)
