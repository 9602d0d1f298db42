//! What translated code may ask at the gate. The request is in `r10`, and its argument in `r11`.

#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u8)]
pub enum Request {
    /// Point the branch whose displacement lies at the argument to the site's translation.
    Link,
    /// Enter the argument in the table of jumps.
    FindJump,
    FindReturn,
    /// The block at the site no longer matches the program's code.
    Stale,
    /// The site cannot be translated.
    Unsupported,
    Syscall,
    /// These two have the size above the request's own byte, and the address as their argument.
    Release,
    Acquire,
    /// Work out the site's accesses from the registers.
    Varying,
    /// Make a call of the runtime's untranslated. The argument is the function.
    CallNatively,
}
