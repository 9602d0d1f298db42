//! A place in the program's code.

#[derive(Clone, Copy, Debug)]
pub struct Site {
    /// A return address.
    pub address: usize,
    /// The library function that is called there.
    pub via: Option<&'static &'static str>,
}

impl Site {
    #[inline]
    pub const fn new(address: usize) -> Self {
        Self { address, via: None }
    }

    #[inline]
    pub const fn calling(address: usize, function: &'static &'static str) -> Self {
        Self {
            address,
            via: Some(function),
        }
    }
}
