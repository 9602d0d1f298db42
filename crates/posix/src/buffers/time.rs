//! Clocks, timers and dates.

use libc::{itimerspec, itimerval, time_t, timespec, timeval, tm, wchar_t};

use super::{Word, table};

/// The fields of a date that C names. A program need not set the others.
type Date = [core::ffi::c_int; 9];

table! { |result|
    time (place) always { .fills::<time_t>(place) }
    clock_gettime clock_getres (clock, time) zero { .fills::<timespec>(time) }
    timespec_get (time, base) natural { .fills::<timespec>(time) }
    gettimeofday (time, zone) zero { .fills::<timeval>(time) }
    times (spent) length { .fills::<libc::tms>(spent) }
    getitimer (which, setting) zero { .fills::<itimerval>(setting) }
    setitimer (which, new, old) zero { .fills::<itimerval>(old) }
    timer_gettime (timer, setting) zero { .fills::<itimerspec>(setting) }
    timerfd_gettime (timer, setting) zero { .uses(timer).fills::<itimerspec>(setting) }

    localtime gmtime (time) non_zero { .reads::<time_t>(time).fills::<tm>(result) }
    localtime_r gmtime_r (time, date) non_zero { .reads::<time_t>(time).fills::<tm>(date) }
    mktime timegm (date) length { .fills::<tm>(date) }
    ctime (time) non_zero { .reads::<time_t>(time).fills_text(result) }
    ctime_r (time, buffer) non_zero { .reads::<time_t>(time).fills_text(buffer) }
    asctime (date) non_zero { .reads::<Date>(date).fills_text(result) }
    asctime_r (date, buffer) non_zero { .reads::<Date>(date).fills_text(buffer) }
    strftime (buffer, room, format, date) non_zero {
        .reads_text(format).reads::<Date>(date).fills_bytes(buffer, result + 1)
    }
    strftime_l (buffer, room, format, date, locale) non_zero {
        .reads_text(format).reads::<Date>(date).fills_bytes(buffer, result + 1)
    }
    wcsftime (buffer, room, format, date) non_zero {
        .reads_wide(format, Word::MAX).reads::<Date>(date).fills_many::<wchar_t>(buffer, result + 1)
    }
    strptime (text, format, date) non_zero {
        .reads_bytes(text, result - text).reads_text(format).fills::<Date>(date)
    }
}
