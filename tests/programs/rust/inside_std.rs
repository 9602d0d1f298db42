// Both accesses are in code that ships compiled, so the standard library must be checked too.
// expect: race
mod case;

use std::cell::UnsafeCell;
use std::path::PathBuf;

struct Shared(UnsafeCell<PathBuf>);

unsafe impl Sync for Shared {}

impl Shared {
    fn go_up(&self) {
        assert!(unsafe { &mut *self.0.get() }.pop()); // <- race
    }
}

fn main() {
    let path = Shared(UnsafeCell::new("/a/b/c".into()));
    case::in_turn(|| path.go_up(), || path.go_up());
}
