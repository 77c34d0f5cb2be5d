"""Shortcuts through numba that make kernels start sooner, and change no result.

All rest on its internals, so they are taken only in the releases that they were tested with.
"""

from __future__ import annotations

from typing import Any

import numba
from llvmlite import binding as llvm
from numba import types
from numba.core import codegen, compiler

_TESTED = numba.version_info[:2] in {(0, 68)}
_ENTRY = "_ZN7cpython"


def loading_quickly(kernel: Any) -> Any:
    """Load a cached kernel without setting up the compiler, which imports much of scipy."""
    cache = getattr(kernel, "_cache", None)
    if _TESTED and (load := getattr(cache, "_load_overload", None)):
        with_compiler = cache.load_overload  # type: ignore[union-attr]

        def load_overload(signature: Any, context: Any) -> Any:
            try:
                return load(signature, context)
            except OSError:
                return with_compiler(signature, context)

        cache.load_overload = load_overload  # type: ignore[union-attr]
    return kernel


def widening(routine: Any) -> Any:
    """Compile a routine once for int64, not again for each constant and narrower integer."""
    if _TESTED and (template := getattr(routine, "get_call_template", None)):
        routine.get_call_template = lambda args, kws: template(tuple(map(_wide, args)), kws)
    return routine


def _wide(argument: Any) -> Any:
    plain = types.unliteral(argument)
    return types.int64 if isinstance(plain, types.Integer) and plain.bitwidth < 64 else plain


def whole_kernels() -> dict[str, Any]:
    """Options with which only a kernel is optimised and assembled, once, with all that it calls.

    Numba does both for each routine too, and again for each of the routines above it.
    """
    return {"pipeline_class": _WholeKernels} if _TESTED else {}


class _WholeKernels(compiler.Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Any) -> Any:
        kind = _Routine if self.state.flags.no_cpython_wrapper else _Kernel
        self.state.library = kind(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


class _Code(getattr(codegen, "JITCodeLibrary", object)):  # type: ignore[misc]
    def _optimize_functions(self, module: Any) -> None:
        """Only what makes the code small enough to copy."""
        module.data_layout = str(self.codegen.target_data)
        passes = llvm.create_new_module_pass_manager()
        passes.add_sroa_pass()
        passes.add_simplify_cfg_pass()
        passes.run(module, self.codegen._pass_builder())  # noqa: SLF001

    def callees(self) -> list[Any]:
        """However indirect, each once."""
        found = dict.fromkeys(self._linking_libraries)
        for callee in self._linking_libraries:
            found |= dict.fromkeys(callee.callees() if isinstance(callee, _Routine) else ())
        return list(found)


class _Routine(_Code):
    _final_module: Any

    def finalize(self) -> None:
        """The code waits for a kernel. Numba needs just the address of its environment now."""
        self._shared_module = code = self._final_module
        own = [str(value) for value in code.global_variables if "NumbaEnv" in value.name]
        self._final_module = llvm.parse_assembly("\n".join(own))
        self._finalize_final_module()


class _Kernel(_Code):
    def finalize(self) -> None:
        """With all but the entry private, LLVM drops the many fields of arrays that go unread."""
        module = self._final_module
        (entry,) = (f.name for f in self.get_defined_functions() if f.name.startswith(_ENTRY))
        # Numba's own helpers come last, because each is linked only if it is called by then.
        for callee in sorted(self.callees(), key=lambda callee: not isinstance(callee, _Routine)):
            module.link_in(callee._get_module_for_linking(), preserve=True)  # noqa: SLF001
        for function in self.get_defined_functions():
            if function.name != entry:
                function.linkage = "internal"
        passes, builder = self.codegen._module_pass_manager()  # noqa: SLF001
        passes.run(module, builder)
        module.verify()
        self._finalize_final_module()
        # No kernel calls another, so the cache needs only the entry's name beside the machine code.
        self._shared_module = llvm.parse_assembly(f'define void @"{entry}"() {{ unreachable }}')
