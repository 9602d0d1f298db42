//! Shortens C++ and Rust names until they can be read. JSON keeps them whole.

use alloc::string::String;

const MAX_LENGTH: usize = 72;

/// Spellings that say nothing to the reader, in the order that they are replaced.
const NOISE: &[(&str, &str)] = &[
    ("std::__cxx11::", "std::"),
    ("std::__1::", "std::"),
    ("(anonymous namespace)::", ""),
    (" >", ">"),
    (", ,", ","),
    (",>", ">"),
    (
        "std::basic_string<char, std::char_traits<char>, std::allocator<char>>",
        "std::string",
    ),
    (
        "std::basic_string_view<char, std::char_traits<char>>",
        "std::string_view",
    ),
];

/// Template arguments that are nearly always the defaults. Each goes only if it is by then the last.
const DEFAULT_ARGUMENTS: &[&str] = &[
    ", std::allocator<",
    ", std::default_delete<",
    ", std::less<",
    ", std::equal_to<",
    ", std::hash<",
];

/// Longest first, so that the first match is the whole operator.
const BRACKET_OPERATORS: &[&str] = &[
    "<=>", "<<=", ">>=", "->*", "<<", ">>", "<=", ">=", "->", "()", "<", ">",
];

pub fn shorten(name: &str) -> String {
    let name = without_noise(name);
    let mut short = name.clone();
    for depth in (0..4).rev() {
        if short.len() > MAX_LENGTH {
            short = elide(&name, depth);
        }
    }
    short
}

/// A lambda goes by its own name, since its call operator adds nothing. A library's function goes
/// without parameters, which are mostly the library's own types.
pub fn function(name: &str, is_library: bool) -> String {
    let bare = without_parameters(name);
    // A generic lambda's call operator has template arguments.
    let is_last = |rest: &str| {
        rest.is_empty()
            || rest
                .strip_prefix('<')
                .and_then(group_length)
                .is_some_and(|length| length + 2 == rest.len())
    };
    let call = bare
        .rsplit_once("::operator()")
        .filter(|(_, rest)| is_last(rest));
    let (owner, _) = call.unwrap_or_default();
    // Clang calls a lambda `$_0`.
    if let Some(scope) = owner
        .trim_end_matches(|c: char| c.is_ascii_digit())
        .strip_suffix("$_")
    {
        shorten(scope) + "{lambda}"
    } else if owner.ends_with('}') {
        shorten(owner)
    } else {
        shorten(if is_library { bare } else { name })
    }
}

fn without_parameters(name: &str) -> &str {
    let mut at = 0;
    while let Some(token) = next_token(&name[at..]) {
        let start = at;
        at += token.len();
        if matches!(token, "<" | "(")
            && let Some(length) = group_length(&name[at..])
        {
            at += length + 1;
            if token == "(" && !name[at..].contains("::") {
                return &name[..start];
            }
        }
    }
    name
}

fn without_noise(name: &str) -> String {
    let mut name = NOISE.iter().fold(String::from(name), |name, (from, to)| {
        name.replace(from, to)
    });
    while let Some((before, tag)) = name.split_once("[abi:")
        && let Some((_, after)) = tag.split_once(']')
    {
        name = [before, after].concat();
    }
    for argument in DEFAULT_ARGUMENTS {
        let mut from = 0;
        while let Some(start) = name[from..].find(argument).map(|found| from + found) {
            from = start + argument.len();
            let end = group_length(&name[from..]).map(|length| from + length + 1);
            if let Some(end) = end.filter(|&end| name[end..].starts_with('>')) {
                name.replace_range(start..end, "");
                from = start;
            }
        }
    }
    name
}

/// Keeps `depth` levels of brackets, and replaces what is deeper by dots.
fn elide(mut rest: &str, depth: usize) -> String {
    let mut short = String::new();
    while let Some(token) = next_token(rest) {
        short.push_str(token);
        rest = &rest[token.len()..];
        if matches!(token, "<" | "(")
            && let Some(length) = group_length(rest)
        {
            let inside = &rest[..length];
            // In Rust's `<Type as Trait>::method` the brackets hold the name itself.
            let is_qualified_type = short == "<";
            match depth {
                _ if is_qualified_type => short.push_str(&elide(inside, depth)),
                0 if length > "...".len() => short.push_str("..."),
                0 => short.push_str(inside),
                _ => short.push_str(&elide(inside, depth - 1)),
            }
            rest = &rest[length..];
        }
    }
    short
}

/// The length of the text before the bracket that closes one just opened.
fn group_length(text: &str) -> Option<usize> {
    let (mut length, mut depth) = (0, 0usize);
    loop {
        let token = next_token(&text[length..])?;
        match token {
            "<" | "(" => depth += 1,
            ">" | ")" if depth == 0 => return Some(length),
            ">" | ")" => depth -= 1,
            _ => {}
        }
        length += token.len();
    }
}

/// A character, or an operator whose characters must not be taken for brackets.
fn next_token(text: &str) -> Option<&str> {
    let operator = text.strip_prefix("operator").and_then(|rest| {
        let symbol = BRACKET_OPERATORS
            .iter()
            .find(|&symbol| rest.starts_with(symbol))?;
        Some("operator".len() + symbol.len())
    });
    let arrow = text.starts_with("->").then_some(2);
    let length = operator
        .or(arrow)
        .or(text.chars().next().map(char::len_utf8))?;
    Some(&text[..length])
}

#[cfg(test)]
mod tests {
    use super::{function, shorten};

    #[test]
    fn short_names_stay_whole() {
        for name in [
            "main",
            "Pool<int>::take(long) const",
            "operator<(A, B)",
            "a<b",
            ")>",
        ] {
            assert_eq!(shorten(name), name);
        }
    }

    #[test]
    fn standard_types_read_as_they_are_written() {
        let string =
            "std::__cxx11::basic_string<char, std::char_traits<char>, std::allocator<char> >";
        let name = "std::map<S, int, std::less<S >, std::allocator<std::pair<S const, int> > >::at[abi:cxx11](S const&)";
        assert_eq!(
            shorten(&name.replace('S', string)),
            "std::map<std::string, int>::at(std::string const&)"
        );
    }

    #[test]
    fn a_parameter_is_no_default_argument() {
        let name = "Hider(char*, std::allocator<char>&&)";
        assert_eq!(shorten(name), name);
    }

    #[test]
    fn lambdas_and_library_functions() {
        for (name, is_library, short) in [
            ("main::$_12::operator()() const", false, "main::{lambda}"),
            (
                "run(int)::{lambda(int)#2}::operator()(int) const",
                false,
                "run(int)::{lambda(int)#2}",
            ),
            ("main::{lambda}::operator()<int>", false, "main::{lambda}"),
            (
                "Less::operator()(int) const",
                false,
                "Less::operator()(int) const",
            ),
            (
                "std::function<void (int)>::operator()(int) const",
                true,
                "std::function<void (int)>::operator()",
            ),
        ] {
            assert_eq!(function(name, is_library), short);
        }
    }

    #[test]
    fn the_deepest_brackets_go_first() {
        let name = "Table<Key<Alpha<Beta, Gamma>, Delta>, Value<Epsilon, Zeta, Eta, Theta>>::operator<<(Row<Iota, Kappa>&)";
        assert_eq!(
            shorten(name),
            "Table<Key<...>, Value<...>>::operator<<(Row<...>&)"
        );
    }

    #[test]
    fn a_rust_method_keeps_its_type() {
        let name = "<alloc::boxed::Box<dyn Fn(u32) -> u32, A> as core::ops::function::FnOnce<Args>>::call_once";
        assert_eq!(
            shorten(name),
            "<alloc::boxed::Box<...> as core::ops::function::FnOnce<...>>::call_once"
        );
    }
}
