//! What is known about functions outside the module, by their names.

use crate::ir::{Function, Value};

/// C functions that use their pointers only during the call, and only on the calling thread.
const MEMORY_AND_STRINGS: [&str; 24] = [
    "bcmp",
    "memchr",
    "memcmp",
    "memcpy",
    "memmove",
    "memrchr",
    "memset",
    "strcasecmp",
    "strcat",
    "strchr",
    "strcmp",
    "strcpy",
    "strcspn",
    "strlen",
    "strncasecmp",
    "strncat",
    "strncmp",
    "strncpy",
    "strnlen",
    "strpbrk",
    "strrchr",
    "strspn",
    "strstr",
    "wcslen",
];

/// The `double` forms. Each also has one that ends in `f` and one that ends in `l`.
const MATHEMATICS: [&str; 26] = [
    "acos", "asin", "atan", "atan2", "cbrt", "cos", "cosh", "erf", "erfc", "exp", "exp2", "expm1",
    "fmod", "frexp", "hypot", "ldexp", "log", "log10", "log1p", "log2", "modf", "pow", "sin",
    "sinh", "sqrt", "tan",
];

/// Whether this is a C function that always returns, never synchronises and keeps no pointer.
pub fn is_quiet(function: Function<'_>) -> bool {
    let name = function.name();
    let of_doubles = name.strip_suffix(['f', 'l']).unwrap_or(name);
    !function.has_body()
        && (MEMORY_AND_STRINGS.contains(&name)
            || MATHEMATICS.contains(&name)
            || MATHEMATICS.contains(&of_doubles))
}

/// Whether the code generator, or link-time optimisation, may turn a call of this into plain accesses.
pub fn may_be_expanded(function: Function<'_>) -> bool {
    let name = function.name().trim_start_matches('_');
    let families = [
        "mem", "str", "stp", "wcs", "bcmp", "bcopy", "bzero", "sprintf", "snprintf",
    ];
    !function.has_body() && families.iter().any(|family| name.starts_with(family))
}

/// Whether the runtime may give this function a meaning that its body here does not show.
pub fn is_understood_by_runtime(function: Function<'_>) -> bool {
    ["__tsan_", "Annotate", "WTFAnnotate"]
        .iter()
        .any(|prefix| function.name().starts_with(prefix))
}

/// Whether no checked code writes this variable. libstdc++ reads it at each change of a reference count.
pub fn is_written_only_by_libc(variable: Value<'_>) -> bool {
    variable.is_variable() && variable.name() == "__libc_single_threaded"
}

/// Whether this returns a new block of the heap.
pub fn allocates(function: Function<'_>) -> bool {
    !function.has_body() && ["malloc", "calloc", "_Znwm", "_Znam"].contains(&function.name())
}

/// Whether this neither stores a pointer argument nor shows it to another thread. It may return it.
pub fn keeps_no_pointer(function: Function<'_>) -> bool {
    const FREES: [&str; 5] = ["free", "_ZdlPv", "_ZdlPvm", "_ZdaPv", "_ZdaPvm"];
    const INTRINSICS: [&str; 10] = [
        "lifetime.",
        "invariant.",
        "mem",
        "objectsize",
        "prefetch",
        "stackrestore",
        "threadlocal.address",
        "va_",
        "is.constant",
        "fake.use",
    ];
    match function.name().strip_prefix("llvm.") {
        Some(name) => INTRINSICS.iter().any(|start| name.starts_with(start)),
        None => is_quiet(function) || !function.has_body() && FREES.contains(&function.name()),
    }
}
