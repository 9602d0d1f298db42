//! The progress bar, which shows only on a terminal.

use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

pub fn bar(activity: &'static str, steps: usize) -> ProgressBar {
    let template = "{prefix:>9} [{bar:30}] {pos}/{len} {elapsed} {wide_msg}";
    let style = ProgressStyle::with_template(template).expect("the template is valid");
    let bar = ProgressBar::new(steps as u64)
        .with_style(style.progress_chars("=> "))
        .with_prefix(activity)
        .with_finish(ProgressFinish::AndClear);
    // Seldom, so that drawing does not disturb what is being timed.
    bar.enable_steady_tick(Duration::from_secs(1));
    bar
}
