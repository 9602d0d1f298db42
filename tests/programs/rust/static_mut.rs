// expect: race
// report: data race on `static_mut::HITS`
// report: in static_mut::count
// absent: lang_start
// absent: __rust_try
mod case;

static mut HITS: u64 = 0;

#[inline(never)]
fn count() {
    unsafe { HITS += 1 }; // <- race
}

fn main() {
    case::in_turn(count, count);
    println!("{}", unsafe { HITS });
}
