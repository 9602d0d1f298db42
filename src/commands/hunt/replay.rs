//! The shell command that repeats one run of a hunt.

use deadheat_findings::Escaped;

use super::trial::Trial;
use crate::commands::program::Program;

/// `flags` are the user's own.
pub fn command(flags: &[String], trial: &Trial, program: &Program) -> String {
    let own = trial.options();
    let is_outranked =
        |flag: &&String| (own.iter()).any(|(name, _)| flag.starts_with(&format!("--{name}=")));
    let mut words = vec!["deadheat".into(), "run".into()];
    words.extend(flags.iter().filter(|flag| !is_outranked(flag)).cloned());
    words.extend(own.iter().map(|(name, value)| format!("--{name}={value}")));
    words.extend(
        program
            .cflags
            .iter()
            .map(|flags| format!("--cflags={flags}")),
    );
    let file = program.file.to_string_lossy();
    words.extend(file.starts_with('-').then(|| "--".into()));
    words.push(file.into());
    words.extend(
        program
            .arguments
            .iter()
            .map(|word| word.to_string_lossy().into()),
    );
    let words: Vec<_> = words.iter().map(|word| shell_word(word)).collect();
    words.join(" ")
}

/// Quoted if it must be. Control characters become escapes, in a form that bash and zsh read back.
fn shell_word(word: &str) -> String {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "-_./=+@:,".contains(c);
    if !word.is_empty() && word.chars().all(is_plain) {
        word.into()
    } else if Escaped(word).to_string() == word {
        format!("'{}'", word.replace('\'', r"'\''"))
    } else {
        let is_safe = |byte: u8| byte == b' ' || is_plain(byte.into());
        let bytes = word.bytes().map(|byte| match is_safe(byte) {
            true => char::from(byte).to_string(),
            false => format!(r"\x{byte:02x}"),
        });
        format!("$'{}'", bytes.collect::<String>())
    }
}

#[cfg(test)]
mod tests {
    use super::shell_word;

    #[test]
    fn a_word_stays_one_word_and_stays_text() {
        let words = ["--seed=3", "", "it's $x", "a\n\x1b'"].map(shell_word);
        assert_eq!(
            words,
            ["--seed=3", "''", r"'it'\''s $x'", r"$'a\x0a\x1b\x27'"]
        );
    }
}
