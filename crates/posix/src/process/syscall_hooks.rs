//! `sanitizer/linux_syscall_hooks.h`, by which a program tells of the system calls that it makes
//! itself. Those that order threads are followed, and the rest do nothing.

use core::arch::global_asm;
use core::ffi::c_int;

use super::fork;
use crate::current::{Channel, note};
use crate::intercept::intercept;
use crate::io::{self, Route};

static ASYNCHRONOUS_IO: Channel = Channel::new();

intercept! {
    |call, real|

    fn __sanitizer_syscall_pre_impl_close shown "close"(descriptor: c_int) {
        io::closing(call, descriptor);
    }
    fn __sanitizer_syscall_pre_impl_write shown "write"(descriptor: c_int) {
        io::send(call, descriptor, |_| {}, || 0);
    }
    fn __sanitizer_syscall_post_impl_read(result: isize, descriptor: c_int) {
        if result >= 0 {
            note(|thread| io::received(thread, descriptor));
        }
    }
    fn __sanitizer_syscall_pre_impl_io_submit() {
        note(|thread| Route::through(&ASYNCHRONOUS_IO).send(thread));
    }
    fn __sanitizer_syscall_post_impl_io_getevents() {
        note(|thread| Route::through(&ASYNCHRONOUS_IO).receive(thread));
    }
    fn __sanitizer_syscall_pre_impl_fork() {
        fork::prepare();
    }
    fn __sanitizer_syscall_post_impl_fork(child: isize) {
        if child == 0 { fork::in_child() } else { fork::in_parent() }
    }
}

/// Gives one `ret` the names of the hooks that come `$when` each of the calls.
macro_rules! idle {
    ($when:literal, $($calls:expr),+) => {global_asm!(
        ".pushsection .text.deadheat.idle_hooks,\"ax\",@progbits",
        concat!(".irp call, ", $($calls),+),
        concat!(".globl __sanitizer_syscall_", $when, "_impl_\\call"),
        concat!(".type __sanitizer_syscall_", $when, "_impl_\\call,@function"),
        concat!("__sanitizer_syscall_", $when, "_impl_\\call:"),
        ".endr",
        "ret",
        ".popsection",
    );};
}

macro_rules! other_calls {
    () => {
        concat!(
            "accept, accept4, access, acct, add_key, adjtimex, alarm, bdflush, bind, brk, capget,",
            "capset, chdir, chmod, chown, chown16, chroot, clock_adjtime, clock_getres,",
            "clock_gettime, clock_nanosleep, clock_settime, connect, creat, delete_module, dup,",
            "dup2, dup3, epoll_create, epoll_create1, epoll_ctl, epoll_pwait, epoll_pwait2,",
            "epoll_wait, eventfd, eventfd2, exit, exit_group, faccessat, fanotify_init,",
            "fanotify_mark, fchdir, fchmod, fchmodat, fchown, fchown16, fchownat, fcntl, fcntl64,",
            "fdatasync, fgetxattr, flistxattr, flock, fremovexattr, fsetxattr, fstat, fstat64,",
            "fstatat64, fstatfs, fstatfs64, fsync, ftruncate, futex, futimesat, get_mempolicy,",
            "get_robust_list, getcpu, getcwd, getdents, getdents64, getegid, getegid16, geteuid,",
            "geteuid16, getgid, getgid16, getgroups, getgroups16, gethostname, getitimer,",
            "getpeername, getpgid, getpgrp, getpid, getppid, getpriority, getrandom, getresgid,",
            "getresgid16, getresuid, getresuid16, getrlimit, getrusage, getsid, getsockname,",
            "getsockopt, gettid, gettimeofday, getuid, getuid16, getxattr, init_module,",
            "inotify_add_watch, inotify_init, inotify_init1, inotify_rm_watch, io_cancel,",
            "io_destroy, io_setup, ioctl, ioperm, ioprio_get, ioprio_set, ipc, kexec_load,",
            "keyctl, kill, lchown, lchown16, lgetxattr, link, linkat, listen, listxattr,",
            "llistxattr, llseek, lookup_dcookie, lremovexattr, lseek, lsetxattr, lstat, lstat64,",
            "madvise, mbind, migrate_pages, mincore, mkdir, mkdirat, mknod, mknodat, mlock,",
            "mlockall, mmap_pgoff, mount, move_pages, mprotect, mq_getsetattr, mq_notify,",
            "mq_open, mq_timedreceive, mq_timedsend, mq_unlink, mremap, msgctl, msgget, msgrcv,",
            "msgsnd, msync, munlock, munlockall, munmap, name_to_handle_at, nanosleep, newfstat,",
            "newfstatat, newlstat, newstat, newuname, ni_syscall, nice, old_getrlimit, old_mmap,",
            "old_readdir, old_select, oldumount, olduname, open, open_by_handle_at, openat,",
            "pause, pciconfig_iobase, pciconfig_read, pciconfig_write, perf_event_open,",
            "personality, pipe, pipe2, pivot_root, poll, ppoll, pread64, preadv, prlimit64,",
            "process_vm_readv, process_vm_writev, pselect6, ptrace, pwrite64, pwritev, quotactl,",
            "readlink, readlinkat, readv, reboot, recv, recvfrom, recvmmsg, recvmsg,",
            "remap_file_pages, removexattr, rename, renameat, request_key, restart_syscall,",
            "rmdir, rt_sigaction, rt_sigpending, rt_sigprocmask, rt_sigqueueinfo,",
            "rt_sigtimedwait, rt_tgsigqueueinfo, sched_get_priority_max, sched_get_priority_min,",
            "sched_getaffinity, sched_getparam, sched_getscheduler, sched_rr_get_interval,",
            "sched_setaffinity, sched_setparam, sched_setscheduler, sched_yield, select, semctl,",
            "semget, semop, semtimedop, send, sendfile, sendfile64, sendmmsg, sendmsg, sendto,",
            "set_mempolicy, set_robust_list, set_tid_address, setdomainname, setfsgid,",
            "setfsgid16, setfsuid, setfsuid16, setgid, setgid16, setgroups, setgroups16,",
            "sethostname, setitimer, setns, setpgid, setpriority, setregid, setregid16,",
            "setresgid, setresgid16, setresuid, setresuid16, setreuid, setreuid16, setrlimit,",
            "setsid, setsockopt, settimeofday, setuid, setuid16, setxattr, sgetmask, shmat,",
            "shmctl, shmdt, shmget, shutdown, sigaction, sigaltstack, signal, signalfd,",
            "signalfd4, sigpending, sigprocmask, socket, socketcall, socketpair, splice,",
            "spu_create, spu_run, ssetmask, stat, stat64, statfs, statfs64, stime, swapoff,",
            "swapon, symlink, symlinkat, sync, syncfs, sysctl, sysfs, sysinfo, syslog, tee,",
            "tgkill, time, timer_create, timer_delete, timer_getoverrun, timer_gettime,",
            "timer_settime, timerfd_create, timerfd_gettime, timerfd_settime, times, tkill,",
            "truncate, umask, umount, uname, unlink, unlinkat, unshare, uselib, ustat, utime,",
            "utimensat, utimes, vfork, vhangup, vmsplice, wait4, waitid, waitpid, writev",
        )
    };
}

idle!("pre", "read, io_getevents, ", other_calls!());
idle!("post", "close, write, io_submit, ", other_calls!());
