use std::cell::UnsafeCell;
use std::thread;

#[derive(Default)]
pub struct Tally(UnsafeCell<u32>);

unsafe impl Sync for Tally {}

impl Tally {
    /// ```
    /// app::Tally::default().add();
    /// ```
    #[inline(never)]
    pub fn add(&self) {
        unsafe { *self.0.get() += macros::one!() };
    }

    /// ```
    /// app::Tally::default().add_twice(true);
    /// ```
    pub fn add_twice(mut self, at_once: bool) -> u32 {
        thread::scope(|scope| {
            let other = scope.spawn(|| self.add());
            if !at_once {
                other.join().unwrap();
            }
            self.add();
        });
        *self.0.get_mut()
    }
}

/// ```should_panic
/// app::give_up();
/// ```
pub fn give_up() {
    static mut TRIES: u32 = 0;
    let count = || unsafe { TRIES += 1 };
    thread::scope(|scope| {
        // Dropping the handle of a thread that has ended would order the two.
        let _other = scope.spawn(count);
        count();
    });
    panic!("as it should");
}
