//! The commands that install what is missing, by this machine's package manager.

use nix::unistd::geteuid;

use crate::process;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Need {
    C,
    Cxx,
    Clang,
    Go,
    Fortran,
}

impl Need {
    pub fn purpose(self) -> &'static str {
        match self {
            Self::C => "C",
            Self::Cxx => "C++",
            Self::Clang => "the tuned path, which is faster and needs clang 16 or newer",
            Self::Go => "Go",
            Self::Fortran => "Fortran",
        }
    }
}

/// A manager's program, its words for installing, and its packages in the order of [`Need`].
const MANAGERS: [(&str, &str, [&str; 5]); 4] = [
    (
        "apt-get",
        "install",
        ["gcc libc6-dev", "g++", "clang", "golang-go", "gfortran"],
    ),
    (
        "dnf",
        "install",
        ["gcc", "gcc-c++", "clang", "golang", "gcc-gfortran"],
    ),
    (
        "zypper",
        "install",
        ["gcc", "gcc-c++", "clang", "go", "gcc-fortran"],
    ),
    ("pacman", "-S", ["gcc", "gcc", "clang", "go", "gcc-fortran"]),
];

pub fn install_command(need: Need) -> String {
    let is_here = |program: &str| process::find_all(program.as_ref()).next().is_some();
    let found = MANAGERS.into_iter().find(|(program, ..)| is_here(program));
    let (program, verb, packages) = found.unwrap_or(MANAGERS[0]);
    let packages = match (program, need) {
        // The plain `clang` of a Debian or Ubuntu release can be too old.
        ("apt-get", Need::Clang) => newest_apt_clang().unwrap_or_else(|| "clang-19".into()),
        _ => packages[need as usize].into(),
    };
    let sudo = if geteuid().is_root() { "" } else { "sudo " };
    format!("{sudo}{program} {verb} {packages}")
}

/// By apt's local lists. Nothing is fetched.
fn newest_apt_clang() -> Option<String> {
    let mut apt = std::process::Command::new("apt-cache");
    let names = apt.args(["pkgnames", "clang-"]).output().ok()?.stdout;
    let names = String::from_utf8_lossy(&names);
    let versions = names
        .lines()
        .filter_map(|name| name.strip_prefix("clang-")?.parse::<u32>().ok());
    versions.max().map(|version| format!("clang-{version}"))
}
