fn main() {
    let sum = app::Tally::default().add_twice(cfg!(feature = "racy"));
    let words: Vec<_> = std::env::args().skip(1).collect();
    let (checked, flagged) = (cfg!(deadheat), cfg!(flagged));
    println!(
        "{} {words:?} checked={checked} flagged={flagged} {sum}",
        env!("GREETING")
    );
}
