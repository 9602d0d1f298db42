//! The two versions of Go that the tests use.

use std::{path::PathBuf, sync::Once};

use crate::sandbox::{Outcome, Sandbox, Toolchain, repository};

/// Debian's, and the oldest that is supported.
pub const OLD_GO: Toolchain = go("old-go");
/// `cargo xtask test` installs it.
pub const CURRENT_GO: Toolchain = go("current-go");

const fn go(name: &'static str) -> Toolchain {
    Toolchain {
        name,
        compiler: "gcc",
        path: "portable",
    }
}

impl Sandbox {
    pub fn is_for_go(&self) -> bool {
        [OLD_GO, CURRENT_GO].contains(&self.toolchain)
    }

    /// Runs `script` with this sandbox's Go in `$DEADHEAT_GO`, and none of the user's settings.
    pub fn with_go(&self, script: &str) -> Outcome {
        static PREPARED: [Once; 2] = [const { Once::new() }; 2];
        let is_current = self.toolchain == CURRENT_GO;
        let go = match is_current {
            true => repository().join("target/go-bin/go/bin/go"),
            false => PathBuf::from("/usr/lib/go/bin/go"),
        };
        let shown = go.to_str().unwrap();
        assert!(go.exists(), "`cargo xtask test` installs {shown}");
        let go = shlex::try_quote(shown).unwrap();
        let setup = format!(
            "unset GORACE GOROOT GOOS GOARCH CC
             export DEADHEAT_GO={go} GOENV=off GOFLAGS=-buildvcs=false GOPROXY=off GOTOOLCHAIN=local"
        );
        // Builds that start together would each compile the runtime.
        PREPARED[usize::from(is_current)].call_once(|| {
            self.sh(&format!("{setup}; deadheat go build runtime/race sync"))
                .is_silent();
        });
        self.sh(&format!("{setup}\n{script}"))
    }
}
