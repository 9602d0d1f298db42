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
