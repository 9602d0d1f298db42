//! Users and groups.

use core::ffi::c_int;

use libc::{gid_t, group, passwd};

use super::{Effects, Record, Word, int, table};

table! { |result|
    getpwnam (name) non_zero { .reads_text(name).fills_record::<passwd>(result) }
    getpwuid fgetpwent (key) non_zero { .fills_record::<passwd>(result) }
    getpwent () non_zero { .fills_record::<passwd>(result) }
    getpwnam_r (name, entry, buffer, room, found) zero {
        .reads_text(name).fills_found::<passwd>(found)
    }
    getpwuid_r fgetpwent_r (key, entry, buffer, room, found) zero { .fills_found::<passwd>(found) }
    getpwent_r (entry, buffer, room, found) zero { .fills_found::<passwd>(found) }

    getgrnam (name) non_zero { .reads_text(name).fills_record::<group>(result) }
    getgrgid fgetgrent (key) non_zero { .fills_record::<group>(result) }
    getgrent () non_zero { .fills_record::<group>(result) }
    getgrnam_r (name, entry, buffer, room, found) zero {
        .reads_text(name).fills_found::<group>(found)
    }
    getgrgid_r fgetgrent_r (key, entry, buffer, room, found) zero { .fills_found::<group>(found) }
    getgrent_r (entry, buffer, room, found) zero { .fills_found::<group>(found) }

    getgroups (room, groups) natural { .fills_many::<gid_t>(groups, int(result).min(int(room))) }
    getgrouplist (user, first, groups, count) natural {
        .reads_text(user).fills::<c_int>(count).fills_many::<gid_t>(groups, int(result))
    }
    getresuid getresgid (real_id, effective, saved) zero {
        .fills::<gid_t>(real_id).fills::<gid_t>(effective).fills::<gid_t>(saved)
    }
    getlogin_r (name, room) zero { .fills_text(name) }
}

impl Record for passwd {
    unsafe fn parts(self, effects: Effects<'_>) -> Effects<'_> {
        let texts = [
            self.pw_name,
            self.pw_passwd,
            self.pw_gecos,
            self.pw_dir,
            self.pw_shell,
        ];
        // SAFETY: the caller's contract.
        unsafe { effects.fills_each(&texts) }
    }
}

impl Record for group {
    unsafe fn parts(self, effects: Effects<'_>) -> Effects<'_> {
        // SAFETY: the caller's contract.
        unsafe {
            (effects.fills_each(&[self.gr_name, self.gr_passwd])).fills_texts(self.gr_mem as Word)
        }
    }
}
