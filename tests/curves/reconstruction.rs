//! Patients from points and numbers at risk.

use plateau::{
    diagnostics::Result,
    export,
    numeric::random::stream,
    reconstruction::{Arm, Reconstruction, Reported, Tracing, read_pairs},
    report::{self, content::Block},
    table::Table,
};
use proptest::prelude::*;
use rand::RngExt;
use serde_json::json;

use super::support::{self, assert_close, seeded};

/// Real patients in order of time, with events before censorings.
struct Patients(Vec<(f64, bool)>);

impl Patients {
    fn of(name: &str, [time, event, group]: [&str; 3], level: &str) -> Self {
        let table = Table::read(&support::data(name), &Default::default()).unwrap();
        let [time, event] = [time, event].map(|name| table.column(name).unwrap().numbers().unwrap());
        let rows = (0..table.rows()).filter(|&row| table.column(group).unwrap().cell(row).contains(level));
        let mut patients: Vec<_> = rows.map(|row| (time[row], event[row] == 1.0)).filter(|it| it.0 > 0.0).collect();
        patients.sort_by(|a, b| a.0.total_cmp(&b.0).then(b.1.cmp(&a.1)));
        Self(patients)
    }

    fn survival(&self, time: f64) -> f64 {
        let steps = self.0.iter().zip((1..=self.0.len()).rev()).filter(|((own, event), _)| *event && *own <= time);
        steps.map(|(_, at_risk)| 1.0 - 1.0 / at_risk as f64).product()
    }
}

fn with(points: &[[f64; 2]], at_risk: &[[f64; 2]], events: Option<usize>) -> Result<Reconstruction> {
    Reconstruction::new(points, &Reported { at_risk: at_risk.to_vec(), events, patients: None })
}

/// S(t) = exp(−t/20), to time 30.
fn smooth() -> Vec<[f64; 2]> {
    (0..=60).map(|step| f64::from(step) / 2.0).map(|time| [time, (-time / 20.0).exp()]).collect()
}

#[test]
fn real_cohorts_come_back_from_noisy_points() {
    let colon = |arm| (Patients::of("colon", ["days", "recurred", "treatment"], arm), 365.25);
    let cohorts = [
        colon("Obs"),
        colon("Lev+5FU"),
        colon(""),
        (Patients::of("gbsg", ["days", "recurred", "hormone"], ""), 365.25),
        (Patients::of("gbsg", ["days", "recurred", "hormone"], "0"), 365.25),
        (Patients::of("colorectal", ["years", "died", "stage"], "localised"), 2.0),
        (Patients::of("colorectal", ["years", "died", "stage"], "distant"), 2.0),
    ];
    for (seed, (patients, step)) in (0..).zip(cohorts) {
        let (end, mut rng) = (patients.0[patients.0.len() - 1].0, stream(1, seed));
        let mut noise = || 0.001 * rng.sample::<f64, _>(rand_distr::StandardNormal);
        let points: Vec<_> =
            (0..500).map(|at| end * f64::from(at) / 499.0).map(|it| [it, patients.survival(it) + noise()]).collect();
        let times = (0..).map(|at| f64::from(at) * step).take_while(|time| *time < end);
        let at_risk: Vec<_> =
            times.map(|time| [time, patients.0.iter().filter(|it| it.0 >= time).count() as f64]).collect();
        let events = patients.0.iter().filter(|it| it.1).count();
        for total in [None, Some(events)] {
            let found = with(&points, &at_risk, total).unwrap();
            for [time, number] in &at_risk {
                assert_eq!(found.exits.iter().filter(|exit| exit.time >= *time).count() as f64, *number);
            }
            assert_close(found.events() as f64, events as f64, total.map_or(0.02 * events as f64, |_| 0.0));
            let own = Patients(found.exits.iter().map(|exit| (exit.time, exit.event)).collect());
            let gaps = (0..1000)
                .map(|at| end * f64::from(at) / 1000.0)
                .map(|it| (own.survival(it) - patients.survival(it)).abs());
            assert_close(gaps.sum::<f64>() / 1000.0, 0.0, 0.0016);
        }
    }
}

#[test]
fn five_patients_are_as_worked_by_hand() {
    // Events at 1 and 6 take 1/5 and then 1/3 of those left, so one is censored between them.
    let points = [[0.0, 100.0], [1.0, 100.0], [1.0, 80.0], [6.0, 80.0], [6.0, 53.33], [9.0, 53.33]];
    let found = with(&points, &[[0.0, 5.0], [4.0, 3.0], [8.0, 2.0]], None).unwrap();
    let exits: Vec<_> = found.exits.iter().map(|exit| (exit.time, exit.event)).collect();
    assert_eq!((exits[0], exits[1].1, exits[2]), ((1.0, true), false, (6.0, true)));
    // That is at the median of a density that falls to 0.8 of itself from time 0 to 4.
    assert_close(exits[1].0, 4.0 * 0.9_f64.ln() / 0.8_f64.ln(), 1e-4);
    assert_eq!((exits[4], found.events(), found.median()), ((9.0, false), 2, None));
}

#[test]
fn untidy_points_are_tidied_and_the_changes_told() {
    let table = [[0.0, 200.0], [10.0, 110.0], [20.0, 55.0]];
    let mut points: Vec<_> = smooth().iter().map(|[time, survival]| [*time, 100.0 * survival]).collect();
    points[0] = [-0.3, 100.4];
    points.swap(10, 11);
    points[30][1] = points[29][1] + 0.2;
    points.extend([points[60], [12.2, 3.0]]);
    let found = with(&points, &table, None).unwrap();
    assert_close(found.events() as f64, with(&smooth(), &table, None).unwrap().events() as f64, 1.0);
    let told = found.tidying().unwrap();
    for change in
        ["percentages", "1 point before time 0", "2 points that went back", "repeated", "far from", "that rose"]
    {
        assert!(told.contains(change), "{told}");
    }
    let rising: Vec<_> = smooth().iter().map(|[time, survival]| [*time, 1.0 - survival]).collect();
    assert_eq!(with(&rising, &table, None).unwrap().events(), with(&smooth(), &table, None).unwrap().events());
}

#[test]
fn a_curve_that_starts_low_gives_no_events_at_next_to_no_time() {
    let points: Vec<_> = smooth().iter().map(|[time, survival]| [*time, 0.985 * survival]).collect();
    let found = with(&points, &[[0.0, 200.0], [10.0, 110.0]], None).unwrap();
    assert!(found.exits[0].time > 0.01 && found.tidying().unwrap().contains("fall at time 0"));
}

#[test]
fn a_table_that_cannot_go_with_the_curve_is_refused_by_its_interval() {
    let refusals: [(&[[f64; 2]], _, _); 7] = [
        (&[[0.0, 200.0], [10.0, 110.0], [20.0, 105.0]], None, "From time 10 to 20, the curve falls from 61% to 37%"),
        (&[[0.0, 200.0], [10.0, 11.0], [20.0, 55.0]], None, "From time 10 to 20, the number at risk rises"),
        (&[[0.0, 200.0], [10.0, 110.0], [20.0, 0.0]], None, "From time 20 to 30, the curve continues to fall"),
        (&[[0.0, 200.0], [120.0, 110.0]], None, "From time 0 to 120, the curve ends at 30"),
        (&[[10.0, 110.0]], None, "Give the number of patients at time 0"),
        (&[[0.0, 0.97]], None, "Give a whole number"),
        (
            &[[0.0, 200.0], [10.0, 110.0], [20.0, 55.0]],
            Some(60),
            "A total of 60 events is not consistent with this curve",
        ),
    ];
    for (at_risk, events, words) in refusals {
        let message = with(&smooth(), at_risk, events).unwrap_err().message.clone();
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn the_number_of_patients_alone_will_do_and_is_said_to_be_less_sure() {
    let mut to_zero = smooth();
    to_zero.push([30.0, 0.0]);
    for (points, events) in [(smooth(), None), (smooth(), Some(140)), (to_zero, Some(140))] {
        let found =
            Reconstruction::new(&points, &Reported { patients: Some(200), events, at_risk: Vec::new() }).unwrap();
        assert_eq!((found.exits.len(), found.events()), (200, events.unwrap_or(found.events())));
        assert!(found.gaps().mean < 0.004, "{:?}", found.gaps());
        assert!(found.warnings[0].message.contains("standard error of survival at time 24"));
    }
}

#[test]
fn numbers_at_risk_are_taken_as_papers_print_them() {
    let points: String = smooth().iter().map(|[time, survival]| format!("{time}, {survival}\n")).collect();
    let rows = [
        ("0 10 20", "1200 650 330"),
        ("10", "Placebo 1,200 (0) 650 (82) 330 (150) –"),
        ("Months\t0\t10\t20\t30", "1\u{2009}200; 650; 330"),
        ("0,10,20", "1200,650,330"),
    ];
    for (times, at_risk) in rows {
        let arm = Arm { name: "A".into(), points: points.clone(), at_risk: at_risk.into(), ..Arm::default() };
        let found = Tracing { times: times.into(), ..Tracing::default() }.reconstruct(&arm).unwrap();
        assert_eq!([0.0, 10.0, 20.0].map(|time| found.at_risk(time)), [1200, 650, 330], "{at_risk}");
    }
}

#[test]
fn files_of_points_are_read_with_or_without_names() {
    for text in
        ["0,1\n2.5,0.5\n4,0.25\n", "t;S\n0;1\n2,5;0,5\n4;0,25\n", "\"\",\"x\",\"y\"\n1,0,1\n2,2.5,0.5\n3,4,0.25\n"]
    {
        assert_eq!(read_pairs(text.as_bytes()).unwrap(), [[0.0, 1.0], [2.5, 0.5], [4.0, 0.25]]);
    }
    assert!(read_pairs(b"survival,months\n1,0\n0.5,2\n").unwrap_err().message.contains("Put the time first"));
    assert_eq!(read_pairs(b"t,s\n0,1\n2,\n3,0.5\n").unwrap_err().row, Some(2));
}

#[test]
fn every_table_and_figure_of_reconstructed_patients_is_marked() {
    let found = with(&smooth(), &[[0.0, 200.0], [10.0, 110.0]], None).unwrap();
    let csv = export::csv(&report::reconstructed_patients(&[("Control", &found)]));
    let outcome = json!({"time": "time", "event": "event", "unit": "months"});
    let analysis = json!({"outcome": outcome, "model": {"kind": "mixture"}, "extrapolation": {}});
    let fit = support::try_fit(csv.as_bytes(), None, analysis).unwrap();
    assert!(support::warns(&fit.result().unwrap(), "reconstructed"));
    let compared = report::compare(&[report::Kept::new(&fit, None).unwrap()]);
    for block in report::sections(&fit).unwrap().into_iter().flat_map(|(_, blocks)| blocks).chain(compared) {
        match block {
            Block::Table(sheet) => assert_eq!(sheet.caveat.unwrap(), "Reconstructed data"),
            Block::Figure(figure) => assert_eq!(figure.stamp.unwrap(), "Reconstructed data"),
            _ => {}
        }
    }
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn any_points_and_table_give_a_refusal_or_patients_who_meet_the_table(
        moves in prop::collection::vec((-0.2..3.0, -0.02..0.15), 1..40),
        losses in prop::collection::vec((0.5..12.0, 0.0..1.0), 0..6),
        patients in 1..300_usize,
        events in prop::option::weighted(0.3, 0..200_usize),
    ) {
        let mut points = vec![[0.0, 1.0]];
        for (wait, fall) in moves {
            let [time, survival]: [f64; 2] = points[points.len() - 1];
            points.push([time + wait, survival * (1.0 - fall)]);
        }
        let mut at_risk = vec![[0.0, patients as f64]];
        for (wait, share) in losses {
            let [time, number]: [f64; 2] = at_risk[at_risk.len() - 1];
            at_risk.push([time + wait, f64::floor(number * share)]);
        }
        if let Ok(found) = with(&points, &at_risk, events) {
            prop_assert!(found.exits.is_sorted_by_key(|exit| exit.time) && found.exits[0].time > 0.0);
            prop_assert_eq!(found.events(), events.unwrap_or(found.events()));
            for [time, number] in at_risk {
                prop_assert_eq!(found.at_risk(time) as f64, number, "at {}", time);
            }
        }
    }
}
