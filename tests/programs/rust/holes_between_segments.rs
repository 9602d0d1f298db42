// lld leaves such holes by chance. Stacks must go on past the innermost frame all the same.
// expect: race
// flags: -Clink-arg=-Wl,-z,max-page-size=0x200000
mod case;

static mut HITS: u64 = 0;

#[inline(never)]
fn count() {
    unsafe { HITS += 1 }; // <- race
}

fn main() {
    let work = || count(); // <- the caller
    case::in_turn(work, work);
    println!("{}", unsafe { HITS });
}
