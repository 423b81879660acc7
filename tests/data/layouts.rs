//! Files from REDCap, Prism and Weka, and those whose outcome has no column of statuses.

use plateau::{
    analysis::{Analysis, Reading},
    cohort::{doubt, first_draft, missing_column},
    inference::FitResult,
    table::{Preview, Table},
};
use serde_json::{Value, json};

use crate::support::*;

fn preview(bytes: &[u8], reading: &Reading) -> Preview {
    Table::read(bytes, reading).unwrap().preview()
}

/// A file's first analysis, which must raise no question and must stay the same once the file is read as it says.
#[track_caller]
fn first(bytes: &[u8]) -> Value {
    let draft = first_draft(&preview(bytes, &Reading::default()));
    let read = preview(bytes, &draft.reading);
    assert_eq!((missing_column(&draft, &read), doubt(&draft, &read)), (None, None));
    assert_eq!(first_draft(&read), draft);
    with(&draft.to_json(), json!({"model": {"kind": "kaplan_meier"}}))
}

fn cells(bytes: &[u8], reading: &Reading, name: &str) -> Vec<String> {
    let table = Table::read(bytes, reading).unwrap();
    (0..table.rows()).map(|row| table.column(name).unwrap().cell(row)).collect()
}

#[test]
fn days_to_death_come_before_days_to_a_treatment() {
    let bytes = file("awkward/treatment_days.csv");
    let analysis = first(&bytes);
    let outcome = json!({"time": "Days to last contact", "event_dates": "Days to death", "unit": "days"});
    assert_eq!(analysis["outcome"], outcome);
    let deaths = cells(&bytes, &Reading::default(), "Days to death").iter().filter(|cell| !cell.is_empty()).count();
    let result = run(&bytes, analysis);
    assert_eq!((result.n, result.events), (80, deaths));

    // Without a last contact there is no such endpoint, and the treatment is still not taken.
    let text = String::from_utf8(bytes).unwrap().replace("Days to last contact", "Dose");
    let unsure = preview(text.as_bytes(), &Reading::default());
    let question = missing_column(&first_draft(&unsure), &unsure).unwrap();
    assert!(question.fixes[0].label.starts_with("Days to death"), "{question:?}");
}

#[test]
fn row_numbers_and_covariates_are_offered_last() {
    let row = |at: usize| format!("{},{},{}\n", at + 1, 40 + at * 7 % 31, 3 + at * 11 % 50);
    let csv = (0..40).map(row).fold("nr,age,v3\n".to_owned(), |csv, row| csv + &row);
    let question = missing_column(&Analysis::default(), &preview(csv.as_bytes(), &Reading::default())).unwrap();
    let offered: Vec<_> = question.fixes.iter().map(|fix| &fix.patch["outcome"]["time"]).collect();
    assert_eq!(offered, ["v3", "age", "nr"]);
}

#[test]
fn a_status_of_other_codes_is_asked_about() {
    let ones_and_twos = (1..30).fold("time,status\n".to_owned(), |csv, at| csv + &format!("{at},{}\n", 1 + at % 2));
    for (bytes, first_answer) in [(ones_and_twos.into_bytes(), "1"), (file("awkward/text_codes.csv"), "Death")] {
        let preview = preview(&bytes, &Reading::default());
        let question = doubt(&first_draft(&preview), &preview).unwrap();
        assert_eq!(question.fixes[0].patch, json!({"outcome": {"event_value": first_answer}}));
    }
}

#[test]
fn a_redcap_export_has_a_row_for_each_person() {
    let bytes = file("awkward/redcap.csv");
    let analysis = first(&bytes);
    let outcome = json!({"origin": "enrol_date", "exit": "visit_date", "event_dates": "death_date", "unit": "years"});
    assert_eq!((&analysis["outcome"], run(&bytes, analysis.clone()).n), (&outcome, 80));

    let visits = b"id,redcap_event_name,seen,kg\nb,one,2020-05-01,70\na,one,,\nb,two,2020-03-01,\nb,three,,65\na,two,2021-01-01,80\n";
    let reading = first_draft(&preview(visits, &Reading::default())).reading;
    assert_eq!(cells(visits, &reading, "seen"), ["2021-01-01", "2020-05-01"]);
    assert_eq!([cells(visits, &reading, "kg"), cells(visits, &reading, "kg (first)")], [["80", "65"], ["80", "70"]]);
    assert_eq!(preview(visits, &reading).warnings[0].code, "rows_joined");
    let unnamed = String::from_utf8_lossy(visits).replace("\na,two", "\n,two");
    assert_eq!(Table::read(unnamed.as_bytes(), &reading).unwrap_err().row, Some(5));
}

/// A Prism file with one survival table, from the rows of a table with tabs.
fn pzfx(table: &str) -> String {
    let rows: Vec<Vec<_>> = table.lines().map(|line| line.split('\t').collect()).collect();
    let column = |tag: &str, at: usize| {
        let cells: String = rows[1..].iter().map(|row| format!("<d>{}</d>", row[at])).collect();
        format!("<{tag} Subcolumns=\"1\"><Title>{}</Title><Subcolumn>{cells}</Subcolumn></{tag}>", rows[0][at])
    };
    let columns = [column("XColumn", 0), column("XAdvancedColumn", 0), column("YColumn", 1), column("YColumn", 2)];
    format!(
        "<?xml version=\"1.0\"?><GraphPadPrismFile><Table TableType=\"XY\"><Title>Doses</Title></Table>\
         <Table TableType=\"Survival\"><Title>Trial</Title>{}</Table></GraphPadPrismFile>",
        columns.concat().replace("<d></d>", "<d/>")
    )
}

#[test]
fn prism_has_a_column_for_each_arm() {
    let pasted = String::from_utf8(file("awkward/prism.tsv")).unwrap();
    let long = pasted.lines().skip(1).fold("t,g,d\n".to_owned(), |csv, line| {
        let cells: Vec<_> = line.split('\t').collect();
        csv + &format!("{},{},{}{}\n", cells[0], cells[1].is_empty(), cells[1], cells[2])
    });
    let plain =
        json!({"outcome": {"time": "t", "event": "d"}, "model": {"kind": "kaplan_meier"}, "display": {"by": ["g"]}});
    let summary = |it: FitResult| [it.n as f64, it.events as f64, it.group_tests[0].chi_squared];
    let expected = summary(run(long.as_bytes(), plain));
    assert_eq!(expected[0], 80.0);
    for text in [&pasted, &pzfx(&pasted)] {
        assert_all_close(&summary(run(text.as_bytes(), first(text.as_bytes()))), &expected, 1e-10);
    }
}

#[test]
fn a_prism_file_keeps_its_titles_and_its_exclusions() {
    let text = pzfx("Days\tA &amp; <B>B</B>\tC\n1,5\t1\t0\n2\t7\t\n3\t\t1\n").replace("<d>7", "<d Excluded=\"1\">1");
    let column = |name| cells(text.as_bytes(), &Reading::default(), name);
    assert_eq!(
        [column("Days"), column("Group"), column("Event")],
        [["1.5", "1.5", "3"], ["A & B", "C", "C"], ["1", "0", "1"]]
    );
    assert_eq!(preview(text.as_bytes(), &Reading::default()).warnings[0].code, "excluded_values");
    for end in 50..text.len() - "</GraphPadPrismFile>".len() {
        let cut = Table::read(&text.as_bytes()[..end], &Reading::default());
        assert!(cut.is_err(), "{end}");
    }
}

#[test]
fn left_and_right_are_an_interval() {
    let bytes = file("awkward/intervals.csv");
    let analysis = first(&bytes);
    assert_eq!(analysis["outcome"], json!({"time": "left", "time_upper": "right"}));
    let likelihood = |bytes: &[u8]| run(bytes, with(&analysis, json!({"model": {"kind": "mixture"}}))).log_likelihood;
    let open_at_zero = String::from_utf8_lossy(&bytes).replace("\n0,", "\nNA,");
    assert_eq!(likelihood(open_at_zero.as_bytes()), likelihood(&bytes));
}

#[test]
fn arff_has_weights_tabs_and_its_own_dates() {
    let head =
        "@relation r\n@attribute t numeric\n@attribute g {a, 'b c'}\n@attribute on date \"dd/MM/yyyy HH:mm\"\n@data\n";
    let rows = "1,a,'01/02/2003 10:00', {5}\n2\t'b c'\t'03/04/2005 11:00'\t{0.5} % a note\n{0 3, 2 ?},{2}\n4,\ta ,?\n";
    let text = format!("{head}{rows}");
    let column = |name| cells(text.as_bytes(), &Reading::default(), name);
    assert_eq!([column("t"), column("g")], [["1", "2", "3", "4"], ["a", "b c", "a", "a"]]);
    assert_eq!([column("on"), column("row weight")], [["2003-02-01", "2005-04-03", "", ""], ["5", "0.5", "2", "1"]]);
    assert_eq!(preview(text.as_bytes(), &Reading::default()).warnings[0].code, "weight_not_used");
}
