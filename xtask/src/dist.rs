//! `cargo xtask dist`: a .deb and a tarball, both from one tree of files.

use std::{
    env,
    fs::Permissions,
    os::unix::fs::PermissionsExt,
    path::{self, Path, PathBuf},
    process::{Command, Stdio},
};

use anyhow::{Context, Result, ensure};
use cargo_metadata::MetadataCommand;
use fs_err::{self as fs, os::unix::fs::symlink};
use walkdir::WalkDir;

const VERSION: &str = env!("CARGO_PKG_VERSION");

/// From the checkout, to under the prefix. A compiler has `sanitizer/` headers of its own, which
/// ours must not displace.
const COPIES: [(&str, &str); 8] = [
    ("include/deadheat", "include/deadheat"),
    ("include/sanitizer", "include/deadheat/sanitizer"),
    ("dist/toolchain.cmake", "share/deadheat/toolchain.cmake"),
    ("README.md", "share/doc/deadheat/README.md"),
    ("LICENSE-APACHE", "share/doc/deadheat/LICENSE-APACHE"),
    ("LICENSE-MIT", "share/doc/deadheat/LICENSE-MIT"),
    ("docs", "share/doc/deadheat/docs"),
    ("examples", "share/doc/deadheat/examples"),
];

const COMPLETIONS: [(&str, &str); 3] = [
    ("bash", "share/bash-completion/completions/deadheat"),
    ("fish", "share/fish/vendor_completions.d/deadheat.fish"),
    ("zsh", "share/zsh/vendor-completions/_deadheat"),
];

#[derive(clap::Args)]
pub struct Args {
    /// Pack the commands in this folder, in place of a release build of the checkout
    #[arg(long, value_name = "DIR")]
    commands: Option<PathBuf>,

    /// Where the packages go [default: target/dist]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

pub fn run(args: Args) -> Result<()> {
    let [commands, out] = [args.commands, args.out].map(|it| it.map(path::absolute).transpose());
    env::set_current_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join(".."))?;
    let metadata = MetadataCommand::new().no_deps().exec()?;
    let target = metadata.target_directory.as_std_path();
    let commands = match commands? {
        Some(folder) => folder,
        None => {
            output(Command::new(env!("CARGO")).args(["build", "--locked", "--release", "--bins"]))?;
            target.join("release")
        }
    };
    let package = metadata.root_package().context("no root package")?;
    let binaries = package.targets.iter().filter(|target| target.is_bin());
    let binaries: Vec<_> = binaries.map(|it| commands.join(&it.name)).collect();
    let out = out?.unwrap_or_else(|| target.join("dist"));
    fs::create_dir_all(&out)?;

    let stage = tempfile::tempdir()?;
    let root = stage.path();
    lay_out(&root.join("usr"), &binaries)?;
    let summary = package.description.as_deref().unwrap_or_default();
    write(&root.join("DEBIAN/control"), control(summary, root)?)?;
    set_modes(root)?;

    let deb = out.join(format!("deadheat_{VERSION}_amd64.deb"));
    let mut dpkg = Command::new("dpkg-deb");
    output(
        dpkg.args(["--root-owner-group", "-Zgzip", "--build"])
            .args([root, &deb]),
    )?;
    let name = format!("deadheat-{VERSION}-x86_64-linux");
    let tarball = out.join(format!("{name}.tar.gz"));
    fs::rename(root.join("usr"), root.join(&name))?;
    let mut tar = Command::new("tar");
    tar.args(["--sort=name", "--owner=0", "--group=0", "-czf"]);
    output(tar.arg(&tarball).arg(name).current_dir(root))?;
    println!("{}\n{}", deb.display(), tarball.display());
    Ok(())
}

fn lay_out(prefix: &Path, binaries: &[PathBuf]) -> Result<()> {
    let bin = prefix.join("bin");
    for binary in binaries {
        let copy = bin.join(binary.file_name().context("a command has no name")?);
        write(&copy, fs::read(binary)?)?;
        fs::set_permissions(&copy, Permissions::from_mode(0o755))?;
        output(Command::new("strip").arg(copy))?;
    }
    symlink("deadheat-cxx", bin.join("deadheat-c++"))?;
    for (from, to) in COPIES {
        for entry in WalkDir::new(from) {
            let file = entry?.into_path();
            if file.is_file() {
                let mut copy = prefix.join(to);
                copy.extend(file.strip_prefix(from)?);
                write(&copy, fs::read(&file)?)?;
            }
        }
    }
    let deadheat = || Command::new(bin.join("deadheat"));
    for (shell, to) in COMPLETIONS {
        write(
            &prefix.join(to),
            output(deadheat().args(["completions", shell]))?,
        )?;
    }
    let pages = prefix.join("share/man/man1");
    output(deadheat().arg("man-pages").arg(&pages))?;
    output(Command::new("gzip").arg("-9nr").arg(&pages))?;
    symlink("deadheat-c++.1.gz", pages.join("deadheat-cxx.1.gz"))?;
    symlink("cargo-deadheat.1.gz", pages.join("deadheat-cargo.1.gz"))?;
    Ok(())
}

fn control(summary: &str, root: &Path) -> Result<String> {
    // The commands need a glibc as new as the one that they were built with.
    let glibc = output(Command::new("getconf").arg("GNU_LIBC_VERSION"))?;
    let glibc = glibc.trim().trim_start_matches("glibc ");
    let mut bytes = 0;
    for entry in WalkDir::new(root) {
        bytes += entry?.metadata()?.len();
    }
    Ok(format!(
        "Package: deadheat
Version: {VERSION}
Architecture: amd64
Maintainer: The Deadheat project
Installed-Size: {}
Depends: libc6 (>= {glibc}), libgcc-s1
Recommends: gcc, g++, libc6-dev
Suggests: clang (>= 1:16), cargo, golang-go
Section: devel
Priority: optional
Description: {summary}
 Deadheat finds data races and deadlocks in running programs, and reports
 each with the stacks of both sides.
",
        bytes.div_ceil(1024)
    ))
}

/// Whatever the umask was, every user may read and run it all.
fn set_modes(root: &Path) -> Result<()> {
    output(Command::new("chmod").args(["-R", "u=rwX,go=rX"]).arg(root)).map(drop)
}

fn write(path: &Path, content: impl AsRef<[u8]>) -> Result<()> {
    fs::create_dir_all(path.parent().context("a file has no folder")?)?;
    Ok(fs::write(path, content)?)
}

fn output(command: &mut Command) -> Result<String> {
    let name = command.get_program().display().to_string();
    let output = command.stderr(Stdio::inherit()).output();
    let output = output.with_context(|| format!("cannot run {name}"))?;
    ensure!(output.status.success(), "{name} failed: {}", output.status);
    Ok(String::from_utf8(output.stdout)?)
}
