//! Following curves in pictures that are drawn here. The browser's test has one that another program drew.

use plateau::reconstruction::{Axes, Mark, Picture, follow};
use proptest::prelude::*;

use super::support::{assert_close, seeded};

const WIDTH: usize = 500;
const HEIGHT: usize = 360;

fn marks(ends: [([f64; 2], f64); 2]) -> [Mark; 2] {
    ends.map(|(pixel, value)| Mark { pixel: Some(pixel), value: Some(value) })
}

/// Ten units of time across, and 0 to 100% up.
fn axes(rise: bool) -> Axes {
    let origin = ([50.5, 320.5], 0.0);
    Axes::new(&marks([origin, ([450.5, 320.5], 10.0)]), &marks([origin, ([50.5, 20.5], 100.0)]), rise).unwrap()
}

/// The first falls fast and levels off, and the second crosses it.
fn truth(arm: usize, time: f64) -> f64 {
    let time = (2.0 * time).floor() / 2.0;
    [0.5 + 0.5 * (-time).exp(), 1.0 - 0.08 * time][arm]
}

/// Black axes, and both curves to time 9 with censoring ticks. The second is dashed if both have one colour.
fn picture(colours: [[u8; 3]; 2], rise: bool) -> Vec<u8> {
    let mut rgba = vec![255; 4 * WIDTH * HEIGHT];
    let mut dot = |point: [f64; 2], [across, down]: [usize; 2], colour: [u8; 3]| {
        let [x, y] = axes(rise).pixel(point).map(|part| part as usize);
        for at in (y - down..=y + down).flat_map(|y| (x - across..=x + across).map(move |x| 4 * (y * WIDTH + x))) {
            rgba[at..at + 3].copy_from_slice(&colour);
        }
    };
    for share in (0..=400).map(|step| f64::from(step) / 400.0) {
        dot([10.0 * share, f64::from(rise)], [0, 0], [0; 3]);
        dot([0.0, share], [0, 0], [0; 3]);
    }
    for (arm, colour) in colours.into_iter().enumerate() {
        let (mut survival, mut length) = (1.0, 0);
        for column in 0..=360 {
            let time = f64::from(column) / 40.0;
            loop {
                length += 1;
                if colours[0] != colours[1] || arm == 0 || length % 12 < 7 {
                    dot([time, survival], [1, 1], colour);
                }
                if survival <= truth(arm, time) {
                    break;
                }
                survival = truth(arm, time).max(survival - 1.0 / 300.0);
            }
            if column % 40 == 30 {
                dot([time, survival], [0, 6], colour);
            }
        }
    }
    rgba
}

#[test]
fn each_curve_is_followed_through_ticks_and_a_crossing_whether_coloured_dashed_or_rising() {
    let coloured = [[0, 90, 180], [200, 40, 30]];
    for (colours, rise) in [(coloured, false), (coloured, true), ([[0; 3]; 2], false), ([[0; 3], [150; 3]], false)] {
        let (rgba, axes) = (picture(colours, rise), axes(rise));
        for arm in 0..2 {
            let click = axes.pixel([8.2, truth(arm, 8.2) + 0.005]);
            let pixels = follow(Picture { width: WIDTH, rgba: &rgba }, &axes, &[click]).unwrap();
            let points: Vec<_> = pixels.iter().map(|pixel| axes.point(*pixel)).collect();
            assert_close(points[points.len() - 1][0], 9.0, 0.2);
            for time in (0..18).map(|step| 0.25 + f64::from(step) / 2.0) {
                let nearest = points.iter().min_by(|a, b| (a[0] - time).abs().total_cmp(&(b[0] - time).abs())).unwrap();
                assert!((nearest[1] - truth(arm, time)).abs() < 0.012, "{colours:?}, arm {arm}: {nearest:?} at {time}");
            }
        }
    }
}

#[test]
fn axes_allow_for_a_page_that_is_askew_and_refuse_marks_that_cannot_be() {
    let origin = ([100.0, 400.0], 0.0);
    let (time, survival) = (marks([origin, ([500.0, 420.0], 20.0)]), marks([origin, ([115.0, 100.0], 1.0)]));
    let [at, alive] = Axes::new(&time, &survival, false).unwrap().point([307.5, 260.0]);
    assert_close(at, 10.0, 1e-12);
    assert_close(alive, 0.5, 1e-12);
    for wrong in [time, marks([origin, ([115.0, 100.0], 0.0)]), marks([origin, ([101.0, 399.0], 1.0)])] {
        assert_eq!(Axes::new(&time, &wrong, false).err().unwrap().code, "invalid_axes");
    }
    let blank = vec![255; 4 * WIDTH * HEIGHT];
    assert_eq!(
        follow(Picture { width: WIDTH, rgba: &blank }, &axes(false), &[[200.0; 2]]).unwrap_err().code,
        "no_curve_there"
    );
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn any_marks_and_clicks_give_points_or_a_refusal(
        noise in prop::collection::vec(any::<u8>(), 4 * 60 * 50),
        [left, bottom, length] in [-20.0..40.0, 20.0..80.0, 25.0..90.0],
        clicks in prop::collection::vec([-10.0..70.0, -10.0..60.0], 1..4),
    ) {
        let origin = ([left, bottom], 0.0);
        let (time, survival) = (marks([origin, ([left + length, bottom], 5.0)]), marks([origin, ([left, bottom - length], 1.0)]));
        let axes = Axes::new(&time, &survival, false).unwrap();
        if let Ok(pixels) = follow(Picture { width: 60, rgba: &noise }, &axes, &clicks) {
            prop_assert!(pixels.iter().flatten().all(|part| part.is_finite()));
        }
    }
}
