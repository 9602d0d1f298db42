//! How much memory the process may use.

use alloc::format;
use core::str;

use rustix::fs::{Mode, OFlags};
use rustix::process::{Resource, getrlimit};

/// The lowest limit of `ulimit -m`, of `ulimit -v` and of the process's control groups, in bytes.
pub fn memory_limit() -> Option<usize> {
    let mut buffer = [0; 2048];
    let groups = read("/proc/self/cgroup", &mut buffer).unwrap_or_default();
    let own = [Resource::Rss, Resource::As].map(|resource| getrlimit(resource).current);
    let limits = groups
        .lines()
        .filter_map(group_limit)
        .chain(own.into_iter().flatten());
    limits.min().map(|bytes| bytes as usize)
}

/// For one line of `/proc/self/cgroup`, which is `number:controllers:path` (cgroups(7)).
fn group_limit(line: &str) -> Option<u64> {
    /// The first version of control groups spells "none" as a number near 2^63.
    const UNLIMITED: u64 = 1 << 60;
    let (controllers, path) = line.split_once(':')?.1.split_once(':')?;
    let (mount, file) = match controllers {
        "" => ("", "memory.max"),
        _ if controllers.split(',').any(|name| name == "memory") => {
            ("/memory", "memory.limit_in_bytes")
        }
        _ => return None,
    };
    // The groups above count too. In a container, the path may lie above the mount's root.
    let mut path = path.trim_end_matches('/');
    let mut lowest = UNLIMITED;
    loop {
        let mut buffer = [0; 32];
        let text = read(&format!("/sys/fs/cgroup{mount}{path}/{file}"), &mut buffer);
        lowest = lowest.min(
            text.and_then(|text| text.trim().parse().ok())
                .unwrap_or(UNLIMITED),
        );
        match path.rsplit_once('/') {
            Some((parent, _)) => path = parent,
            None => return (lowest < UNLIMITED).then_some(lowest),
        }
    }
}

fn read<'a>(path: &str, buffer: &'a mut [u8]) -> Option<&'a str> {
    let file = rustix::fs::open(path, OFlags::RDONLY | OFlags::CLOEXEC, Mode::empty()).ok()?;
    let length = rustix::io::read(file, &mut *buffer).ok()?;
    str::from_utf8(&buffer[..length]).ok()
}
