//! Tables of numbers at risk, pasted into a tracing.

use super::*;
use crate::reconstruction::{Axes, Mark, at_risk::from_rows};

/// Each arm's name, and its numbers at risk after a table is pasted.
fn pasted(names: [&str; 2], text: &str) -> crate::diagnostics::Result<Vec<(String, Vec<[f64; 2]>)>> {
    let arms = names.map(|name| Arm { name: name.to_owned(), ..Arm::default() }).into();
    let mut tracing = Tracing { arms, ..Tracing::default() };
    Pasted::read(text).unwrap().enter(&mut tracing, 0)?;
    Ok(tracing.arms.iter().map(|arm| (arm.name.clone(), from_rows(&tracing.times, &arm.at_risk).unwrap())).collect())
}

#[test]
fn each_layout_gives_each_arm_its_own_numbers() {
    let (first, second) =
        (vec![[0.0, 310.0], [6.0, 181.0], [12.0, 90.0]], vec![[0.0, 305.0], [6.0, 200.0], [12.0, 120.0]]);
    for (names, text) in [
        (["Chemo", "Immuno"], "Months 0 6 12\nIMMUNO 305 200 120\nchemo 310 181 90"),
        (
            ["Chemo", "Immuno"],
            "0 6 12\nImmuno 400 mg 305 (0) 200 (3) 120 (9)\nChemo 75 mg weekly 310 (0) 181 (5) 90 (8)",
        ),
        (["Chemo", "Immuno"], "0 6 12\nNew 305 200 120\nChemo 310 181 90"),
        (["Chemo", "Immuno"], "0 6 12\n310 181 90\n305 200 120"),
        (["Drug", "Drug + X"], "0 6 12\nDrug + X 305 200 120\nDrug 310 181 90"),
        (["Arm 1", "Arm 2"], "Month 0 6 12\nArm 2 305 200 120\nArm 1 310 181 90"),
        (["Chemo", "Immuno"], "Months\tImmuno 400 mg\tChemo\n0\t305\t310\n6\t200\t181\n12\t120\t90"),
        (["Arm 1", "Arm 2"], "Time Arm 2 Arm 1\n0 305 310\n6 200 181\n12 120 90"),
        (["Chemo", "Immuno"], "0 310 305\n6 181 200\n12 90 120"),
    ] {
        let expected = [(names[0].to_owned(), first.clone()), (names[1].to_owned(), second.clone())];
        assert_eq!(pasted(names, text).unwrap(), expected, "{text}");
    }
}

#[test]
fn unnamed_arms_take_the_tables_names_and_other_names_are_not_guessed_at() {
    let text = "0 6\nOld 310 181\nNew 305 200";
    let names: Vec<_> = pasted(["Arm 1", "Arm 2"], text).unwrap().into_iter().map(|(name, _)| name).collect();
    assert_eq!(names, ["Old", "New"]);
    assert!(pasted(["Chemo", "Immuno"], text).unwrap_err().message.starts_with("The table has “Old” and “New”"));
}

#[test]
fn a_mistyped_number_is_not_taken_for_part_of_a_name() {
    for row in ["Drug 310 l81 90", "Drug 310 18l 90", "Drug 310 NA 90", "310 x 90"] {
        assert!(from_rows("0 6 12", row).is_err(), "{row}");
    }
    assert_eq!(from_rows("0 6", "Drug 170 300").unwrap(), [[0.0, 170.0], [6.0, 300.0]]);
}

#[test]
fn an_axis_in_two_units_raises_a_question() {
    let mark = |pixel, value| Mark { pixel: Some(pixel), value: Some(value) };
    let axes = |low, high| {
        let time = [mark([0.0, 500.0], 0.0), mark([500.0, 500.0], 60.0)];
        Axes::new(&time, &[mark([0.0, 400.0], low), mark([0.0, 0.0], high)], false)
            .err()
            .map(|error| error.message.clone())
    };
    assert!(axes(0.2, 100.0).unwrap().contains("Does 0.2 mean 20%?"));
    assert_eq!([axes(0.2, 1.0), axes(20.0, 100.0), axes(0.0, 100.0), axes(0.5, 3.0)], [const { None }; 4]);
}
