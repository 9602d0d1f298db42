//! How the processes under `deadheat run` tell it what became of them: by making files.

/// Names the folder for the files.
pub const VARIABLE: &str = "DEADHEAT_WITNESS";

/// Some process has loaded checked code.
pub const CHECKED: &str = "checked";

/// Some process has had a finding.
pub const FOUND: &str = "found";

/// Holds the text of each finding that makes its process fail.
pub const REPORTS: &str = "reports";
