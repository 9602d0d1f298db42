//! What the kernel says of this process's threads and mappings (proc(5)). With no `/proc`, nothing
//! is proved.

use alloc::{format, string::String, vec::Vec};

use rustix::fs::{Dir, Mode, OFlags, open};

pub enum State {
    /// Asleep on the futex at this address.
    Futex(usize),
    /// In another system call, or stopped by a debugger.
    AsleepOtherwise,
    Running,
    /// Gone, or a main thread that has ended before the others.
    Ended,
}

fn read(path: &str) -> rustix::io::Result<String> {
    let file = open(path, OFlags::RDONLY | OFlags::CLOEXEC, Mode::empty())?;
    let mut bytes = Vec::new();
    loop {
        bytes.reserve(512);
        if rustix::io::read(&file, rustix::buffer::spare_capacity(&mut bytes))? == 0 {
            return Ok(String::from_utf8_lossy(&bytes).into_owned());
        }
    }
}

pub fn all() -> Option<Vec<u32>> {
    let flags = OFlags::RDONLY | OFlags::DIRECTORY | OFlags::CLOEXEC;
    let mut tasks = Vec::new();
    for entry in Dir::new(open("/proc/self/task", flags, Mode::empty()).ok()?).ok()? {
        tasks.extend(entry.ok()?.file_name().to_str().ok()?.parse::<u32>());
    }
    Some(tasks)
}

pub fn exists(task: u32) -> bool {
    rustix::fs::stat(format!("/proc/self/task/{task}")).is_ok()
}

pub fn state(task: u32) -> Option<State> {
    let Ok(call) = read(&format!("/proc/self/task/{task}/syscall")) else {
        return matches!(letter(task)?, 'Z' | 'X').then_some(State::Ended);
    };
    let mut words = call.split_whitespace();
    // A thread that is stopped on its way out of a system call still shows that call.
    Some(match (words.next()?.parse(), letter(task)?) {
        (_, 'Z' | 'X') => State::Ended,
        (Ok(libc::SYS_futex), 'S') => State::Futex(hexadecimal(words.next()?.strip_prefix("0x")?)?),
        (_, 'T' | 't') | (Ok(0..), 'S' | 'D') => State::AsleepOtherwise,
        _ => State::Running,
    })
}

/// The state as `ps` shows it.
fn letter(task: u32) -> Option<char> {
    match read(&format!("/proc/self/task/{task}/stat")) {
        Ok(status) => status.rsplit_once(") ")?.1.chars().next(),
        Err(_) => (!exists(task)).then_some('X'),
    }
}

/// One of `addresses` that another process may have too. `None` if the map cannot be read.
pub fn find_shared(addresses: impl Iterator<Item = usize> + Clone) -> Option<Option<usize>> {
    let map = read("/proc/thread-self/maps").ok()?;
    Some(map.lines().find_map(|line| {
        let (range, permissions) = line.split_once(' ')?;
        let (start, end) = range
            .split_once('-')
            .filter(|_| permissions.get(3..4) == Some("s"))?;
        let range = hexadecimal(start)?..hexadecimal(end)?;
        addresses.clone().find(|address| range.contains(address))
    }))
}

fn hexadecimal(digits: &str) -> Option<usize> {
    usize::from_str_radix(digits, 16).ok()
}
