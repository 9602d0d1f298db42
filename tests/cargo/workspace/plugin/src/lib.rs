#[unsafe(no_mangle)]
pub extern "C" fn plugin_run() {
    app::Tally::default().add_twice(true);
}
