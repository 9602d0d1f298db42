mod adding {
    #[test]
    fn a_first_is_orderly() {
        assert_eq!(app::Tally::default().add_twice(false), 2);
    }

    #[test]
    fn b_second_has_a_long_name_and_a_race() {
        app::Tally::default().add_twice(true);
    }

    #[test]
    #[should_panic = "as it should"]
    fn c_third_panics() {
        panic!("as it should");
    }

    #[test]
    fn d_fourth_is_orderly() {
        assert_eq!(app::Tally::default().add_twice(false), 2);
    }

    #[test]
    #[should_panic = "as it should"]
    fn e_fifth_races_and_panics() {
        app::give_up();
    }
}
