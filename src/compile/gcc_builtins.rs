//! Keeps GCC from expanding memory functions inline, which it does after it has instrumented a
//! function, so that their accesses would go unchecked. As calls they reach the interceptors.

/// Under these names the functions can be made plain ones.
const PLAIN_NAMES: &str = "\
    bcmp bcopy bzero index memchr memcmp memcpy memmove mempcpy memset rindex snprintf sprintf \
    stpcpy stpncpy strcasecmp strcat strchr strcmp strcpy strlen strncasecmp strncat strncmp \
    strncpy strnlen strrchr";

/// No flag turns off `__builtin_memset` and its kin, which libstdc++ uses. So macros hide their
/// constant lengths from the compiler. A header would disturb `-MD` and precompiled headers.
const MACROS: [&str; 14] = [
    // Zero, which the compiler learns only after it has chosen to make a call.
    "__deadheat_zero=(0ul+__builtin_ia32_rolqi(0,0))",
    "__deadheat_hide(f,d,s,n)=f(d,s,(n)+__deadheat_zero)",
    // A comparison of constants must stay a constant expression.
    "__deadheat_compare(f,a,b,n)=(__builtin_constant_p(f(a,b,n))?f(a,b,n):__deadheat_hide(f,a,b,n))",
    // Such a copy becomes a load and a store early, and is checked as one, which is faster.
    "__deadheat_is_word(s,n)=(__builtin_constant_p(n)&&!__builtin_constant_p(s)\
        &&((n)==1||(n)==2||(n)==4||(n)==8||((n)==16&&__GNUC__>=12)))",
    "__deadheat_copy(f,d,s,n)=f(d,s,(n)+(__deadheat_is_word(s,n)?0ul:__deadheat_zero))",
    // A comma in braces or a template's brackets makes a fourth argument. That call stays as it is.
    "__deadheat_keep(f,...)=f(__VA_ARGS__)",
    "__deadheat_second(a,b,...)=b",
    "__deadheat_choose(...)=__deadheat_second(__VA_ARGS__)",
    "__deadheat_pick(a,b,c,d,...)=__deadheat_choose(d(),__deadheat_keep,)",
    "__deadheat_hiding()=,__deadheat_hide",
    "__deadheat_comparing()=,__deadheat_compare",
    "__deadheat_copying()=,__deadheat_copy",
    "__deadheat_apply(how,...)=how(__VA_ARGS__)",
    "__deadheat_call(how,f,...)=__deadheat_apply(__deadheat_pick(__VA_ARGS__,how,),f,__VA_ARGS__)",
];

const WRAPPED: [(&str, &str); 4] = [
    ("memcmp", "comparing"),
    ("memcpy", "copying"),
    ("memmove", "copying"),
    ("memset", "hiding"),
];

pub fn flags() -> impl Iterator<Item = String> {
    let plain = PLAIN_NAMES
        .split(' ')
        .map(|name| format!("-fno-builtin-{name}"));
    let macros = MACROS.map(|definition| format!("-D{definition}"));
    let wrapped = WRAPPED.map(|(name, how)| {
        format!(
            "-D__builtin_{name}(...)=__deadheat_call(__deadheat_{how},__builtin_{name},__VA_ARGS__)"
        )
    });
    let others = [
        "-mstringop-strategy=libcall",
        // Fortified headers would turn the plain names back into builtins.
        "-Wp,-U_FORTIFY_SOURCE",
        // `-std=c89 -pedantic` would warn of the macros.
        "-Wno-variadic-macros",
    ]
    .map(String::from);
    plain.chain(macros).chain(wrapped).chain(others)
}
