//! Files, folders and devices.

use core::ffi::{c_int, c_uint, c_ulong};
use core::mem::offset_of;

use libc::{dirent, glob_t, mntent, winsize};

use super::{Effects, Record, Word, int, load, table};
use crate::intercept::intercept;
use crate::kernel::is_readable;

/// `struct statx` and `fpos_t`.
type ExtendedStatus = [u8; 256];
type Position = [u64; 2];

table! { |result|
    stat stat64 lstat lstat64 (path, status) zero { .reads_text(path).fills::<libc::stat>(status) }
    fstat fstat64 (file, status) zero { .uses(file).fills::<libc::stat>(status) }
    fstatat fstatat64 (folder, path, status, flags) zero { .reads_text(path).fills::<libc::stat>(status) }
    statx (folder, path, flags, mask, status) zero {
        .reads_text(path).fills::<ExtendedStatus>(status)
    }
    statfs statfs64 (path, status) zero { .reads_text(path).fills::<libc::statfs>(status) }
    fstatfs fstatfs64 (file, status) zero { .uses(file).fills::<libc::statfs>(status) }
    statvfs statvfs64 (path, status) zero { .reads_text(path).fills::<libc::statvfs>(status) }
    fstatvfs fstatvfs64 (file, status) zero { .uses(file).fills::<libc::statvfs>(status) }

    fsync fdatasync (file) zero { .uses(file) }
    ftruncate ftruncate64 fchmod (file, number) zero { .uses(file) }
    lseek lseek64 (file, offset, whence) length { .uses(file) }

    getcwd (buffer, size) non_zero { .fills_text(result) }
    __getcwd_chk (buffer, size, room) non_zero { .fills_text(result) }
    get_current_dir_name () non_zero { .fills_text(result) }
    realpath (path, buffer) non_zero { .reads_text(path).fills_text(result) }
    __realpath_chk (path, buffer, room) non_zero { .reads_text(path).fills_text(result) }
    canonicalize_file_name (path) non_zero { .reads_text(path).fills_text(result) }
    mkdtemp ctermid (buffer) non_zero { .fills_text(result) }
    readlink (path, buffer, size) length { .reads_text(path).fills_bytes(buffer, result) }
    __readlink_chk (path, buffer, size, room) length { .reads_text(path).fills_bytes(buffer, result) }
    readlinkat (folder, path, buffer, size) length { .reads_text(path).fills_bytes(buffer, result) }
    ttyname ptsname (file) non_zero { .fills_text(result) }
    ttyname_r ptsname_r (file, buffer, size) zero { .fills_text(buffer) }
    fgetpos fgetpos64 (stream, position) zero { .fills::<Position>(position) }

    getxattr lgetxattr (path, name, value, size) length {
        .reads_text(path).reads_text(name).fills_bytes(value, result.min(size))
    }
    fgetxattr (file, name, value, size) length {
        .uses(file).reads_text(name).fills_bytes(value, result.min(size))
    }
    listxattr llistxattr (path, list, size) length {
        .reads_text(path).fills_bytes(list, result.min(size))
    }
    flistxattr (file, list, size) length { .uses(file).fills_bytes(list, result.min(size)) }

    readdir readdir64 (folder) non_zero { .fills_entry(result) }
    readdir_r readdir64_r (folder, entry, found) zero {
        .fills::<Word>(found).fills_entry(load(found).unwrap_or(0))
    }
    getdents64 (folder, buffer, size) length { .uses(folder).fills_bytes(buffer, result) }
    scandir scandir64 (path, list, filter, compare) natural {
        .fills::<Word>(list).fills_many::<Word>(load(list).unwrap_or(0), int(result))
    }
    glob glob64 (pattern, flags, on_error, paths) zero {
        .reads_text(pattern).fills_record::<glob_t>(paths)
    }
    getmntent (stream) non_zero { .fills_record::<mntent>(result) }
    getmntent_r (stream, entry, buffer, size) non_zero { .fills_record::<mntent>(result) }

    tcgetattr (terminal, modes) zero { .uses(terminal).fills::<libc::termios>(modes) }
    tcsetattr (terminal, when, modes) zero { .uses(terminal).reads::<libc::termios>(modes) }
}

impl Effects<'_> {
    /// An entry has only as much room as its name needs.
    unsafe fn fills_entry(self, entry: Word) -> Self {
        let name = offset_of!(dirent, d_name);
        match entry {
            0 => self,
            // SAFETY: the caller's contract.
            _ => unsafe { self.fills_bytes(entry, name).fills_text(entry + name) },
        }
    }

    /// Newer requests have the size and direction of their argument in their number (ioctl(2)).
    fn controls(self, request: c_uint, argument: Word) -> Self {
        const KERNEL_READS: c_uint = 1;
        const KERNEL_WRITES: c_uint = 2;
        let (direction, size) = match request.into() {
            libc::FIONREAD | libc::TIOCOUTQ | libc::TIOCGPGRP => {
                (KERNEL_WRITES, size_of::<c_int>())
            }
            libc::FIONBIO | libc::FIOASYNC | libc::TIOCSPGRP => (KERNEL_READS, size_of::<c_int>()),
            libc::TIOCGWINSZ => (KERNEL_WRITES, size_of::<winsize>()),
            libc::TIOCSWINSZ => (KERNEL_READS, size_of::<winsize>()),
            libc::SIOCGIFFLAGS
            | libc::SIOCGIFADDR
            | libc::SIOCGIFNETMASK
            | libc::SIOCGIFMTU
            | libc::SIOCGIFHWADDR
            | libc::SIOCGIFINDEX => (KERNEL_WRITES, size_of::<libc::ifreq>()),
            _ => (request >> 30, (request >> 16 & 0x3fff) as usize),
        };
        // Some take a number where they declare a pointer.
        match direction {
            0 => self,
            _ if !is_readable(argument as *const u8, size) => self,
            KERNEL_READS => self.reads_bytes(argument, size),
            _ => self.fills_bytes(argument, size),
        }
    }
}

impl Record for glob_t {
    unsafe fn parts(self, effects: Effects<'_>) -> Effects<'_> {
        let paths = self.gl_pathv.wrapping_add(self.gl_offs);
        // SAFETY: the caller's contract.
        unsafe { effects.fills_texts(paths as Word) }
    }
}

impl Record for mntent {
    unsafe fn parts(self, effects: Effects<'_>) -> Effects<'_> {
        let texts = [self.mnt_fsname, self.mnt_dir, self.mnt_type, self.mnt_opts];
        // SAFETY: the caller's contract.
        unsafe { effects.fills_each(&texts) }
    }
}

intercept! {
    |call, real|

    fn ioctl(file: Word, request: c_ulong, argument: Word) -> c_int {
        // Before the call, which may wait.
        call.note(|event| _ = Effects(event).uses(file));
        let result = real(file, request, argument);
        if result >= 0 {
            call.note(|event| _ = Effects(event).controls(request as c_uint, argument));
        }
        result
    }
}
