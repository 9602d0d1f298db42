//! C++, Rust and Fortran names.

use alloc::{format, string::String};
use core::fmt;

use cpp_demangle::{DemangleOptions, ParseOptions, Symbol};
use deadheat_findings::Frame;

/// Deep enough for any real template. The work runs on a large stack.
const RECURSION_LIMIT: u32 = 512;
/// Back-references let a short symbol stand for an exponentially long name.
const MAX_LENGTH: usize = 1 << 16;

/// `None` if `symbol` is not mangled, or not in a way that we can read.
pub fn demangle(symbol: &str) -> Option<String> {
    demangle_with(symbol, DemangleOptions::new().no_return_type())
}

/// Gives `frame`, whose function is named, the other spellings of `symbol`.
pub fn add_spellings(frame: &mut Frame, symbol: &str) {
    let differs = |name: &String| Some(name) != frame.function.as_ref();
    frame.signature = demangle_with(symbol, DemangleOptions::new()).filter(differs);
    frame.symbol = Some(symbol.into()).filter(differs);
}

fn demangle_with(symbol: &str, options: DemangleOptions) -> Option<String> {
    // Rust's legacy names are also valid C++ names. Their closing hash tells them apart.
    if (symbol.starts_with("_R") || symbol.contains("17h"))
        && let Ok(name) = rustc_demangle::try_demangle(symbol)
    {
        return Some(format!("{name:#}"));
    }
    // gfortran writes all of a name in lower case, so the mark cannot be part of one.
    if let Some((module, name)) = symbol
        .strip_prefix("__")
        .and_then(|it| it.split_once("_MOD_"))
    {
        return Some(format!("{module}::{name}"));
    }
    if !symbol.starts_with("_Z") {
        return None;
    }
    let parsed = Symbol::new_with_options(
        symbol,
        &ParseOptions::default().recursion_limit(RECURSION_LIMIT),
    )
    .ok()?;
    let options = options.recursion_limit(RECURSION_LIMIT);
    // cpp_demangle prints only one element of a parameter pack. No parameters are better than wrong ones.
    let options = if symbol.contains("Dp") {
        options.no_params()
    } else {
        options
    };
    let mut name = Bounded(String::new());
    parsed.structured_demangle(&mut name, &options).ok()?;
    Some(name.0)
}

struct Bounded(String);

impl fmt::Write for Bounded {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.0.push_str(text);
        (self.0.len() <= MAX_LENGTH).then_some(()).ok_or(fmt::Error)
    }
}

#[cfg(test)]
mod tests {
    use super::demangle;

    #[test]
    fn each_language() {
        for (symbol, name) in [
            ("__grid_MOD_relax", Some("grid::relax")),
            ("_ZN4Bank7depositEi", Some("Bank::deposit(int)")),
            ("_Z3maxIiET_S0_S0_", Some("max<int>(int, int)")),
            (
                "_ZN4bank7deposit17h0123456789abcdefE",
                Some("bank::deposit"),
            ),
            ("_RNvCs123_4bank7deposit", Some("bank::deposit")),
            ("_Z4callIJilEEvDpOT_", Some("call<int, long>")),
            ("f", None),
            ("_Zbroken", None),
        ] {
            assert_eq!(demangle(symbol).as_deref(), name);
        }
    }
}
