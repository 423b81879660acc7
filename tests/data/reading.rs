//! Files as people save them give the table that the clean file gives.

use plateau::{
    analysis::{DateOrder, DecimalMark, Reading},
    table::{Table, Values},
};
use rust_xlsxwriter::{ExcelDateTime, Format, Workbook};

const CLEAN: &str =
    "days,died,arm,seen\n1234.5,1,Città,2000-01-31\n7.25,0,b,2001-12-02\n,1,Città,1999-03-04\n30,0,b,2004-02-29\n";

fn cells(bytes: &[u8], reading: &Reading) -> Vec<Vec<String>> {
    let table = Table::read(bytes, reading).unwrap();
    let column = |name| (0..table.rows()).map(|row| table.column(name).unwrap().cell(row)).collect();
    ["days", "died", "arm", "seen"].map(column).to_vec()
}

#[track_caller]
fn same(bytes: impl AsRef<[u8]>) {
    assert_eq!(cells(bytes.as_ref(), &Reading::default()), cells(CLEAN.as_bytes(), &Reading::default()));
}

fn with_dates(dates: [&str; 4]) -> String {
    ["2000-01-31", "2001-12-02", "1999-03-04", "2004-02-29"]
        .iter()
        .zip(dates)
        .fold(CLEAN.to_owned(), |text, (from, to)| text.replace(from, to))
}

#[test]
fn the_clean_file_is_read_as_written() {
    let columns = cells(CLEAN.as_bytes(), &Reading::default());
    assert_eq!(columns[0], ["1234.5", "7.25", "", "30"]);
    assert_eq!(columns[3][3], "2004-02-29");
}

#[test]
fn separators_and_line_endings() {
    for separator in [";", "\t", "|", " , "] {
        same(CLEAN.replace(',', separator));
    }
    same(CLEAN.replace("\n,", "\nNA,").replace(',', "   "));
    same(CLEAN.replace('\n', "\r\n"));
    same(CLEAN.replace('\n', "\r"));
    same(CLEAN.replace('\n', ",,\n"));
}

#[test]
fn encodings() {
    same(format!("\u{feff}{CLEAN}"));
    same(encoding_rs::WINDOWS_1252.encode(CLEAN).0);
    for mark in ["\u{feff}", ""] {
        same(format!("{mark}{CLEAN}").encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
        same(format!("{mark}{CLEAN}").encode_utf16().flat_map(u16::to_be_bytes).collect::<Vec<_>>());
    }
    let legacy = encoding_rs::WINDOWS_1250.encode("days,died,arm,seen\n1,1,č,1\n").0;
    assert_eq!(Table::read(&legacy, &Reading::default()).unwrap().warnings()[0].code, "encoding_assumed");
    assert_eq!(cells(&legacy, &Reading { encoding: Some("windows-1250".into()), ..Reading::default() })[2], ["č"]);
}

#[test]
fn legacy_encodings_are_detected() {
    for (encoding, text) in [
        (encoding_rs::WINDOWS_1251, "время,исход,пол\n1,умер,мужской\n2,жив,женский\n"),
        (encoding_rs::SHIFT_JIS, "生存期間,転帰,性別\n1,死亡,男性\n2,打ち切り,女性\n"),
        (encoding_rs::GBK, "生存时间,状态,性别\n1,死亡,男\n2,存活,女\n"),
        (encoding_rs::EUC_KR, "생존기간,상태,성별\n1,사망,남자\n2,생존,여자\n"),
        (encoding_rs::WINDOWS_1250, "czas,zgon,płeć\n1,tak,mężczyzna\n2,nie,kobieta\n"),
        (encoding_rs::WINDOWS_1252, "durée,décès,âge\n1,oui,sénior\n2,non,très âgé\n"),
    ] {
        let read = |bytes: &[u8]| Table::read(bytes, &Reading::default()).unwrap().preview().columns;
        assert_eq!(read(&encoding.encode(text).0), read(text.as_bytes()), "{}", encoding.name());
    }
}

#[test]
fn a_stray_quotation_mark_loses_no_row() {
    let rows = |notes: [&str; 4], line: fn(usize, &str) -> String| {
        let lines: String = notes.iter().enumerate().map(|(row, note)| line(row + 1, note) + "\n").collect();
        let table = Table::read(format!("a,b,c\n{lines}").as_bytes(), &Reading::default()).unwrap();
        (table.rows(), table.warnings().iter().any(|it| it.code == "stray_quote" && it.message.contains("line 3")))
    };
    let places: [fn(usize, &str) -> String; 3] =
        [|t, note| format!("{t},1,{note}"), |t, note| format!("{t},{note},1"), |t, note| format!("{note},{t},1")];
    for line in places {
        assert_eq!(rows(["x", "\"large mass", "y", "z"], line), (4, true));
        assert_eq!(rows(["x", "\"large, left", "y", "z"], line), (4, true));
        assert_eq!(rows(["x", "\"large mass", "y", "about 5\""], line), (4, true));
        assert_eq!(rows(["x", "\"large mass", "\"y, quoted\"", "\"again"], line), (4, true));
        assert_eq!(rows(["x", "\"", "\"", "z"], line), (4, true));
        assert_eq!(rows(["x", "\"a note,\nof two, or, three\nlines\"", "5\" wide", "\"\"\"z\"\"\""], line), (4, false));
    }
    assert_eq!(Table::read(&crate::support::file("exports/stray_quote.csv"), &Reading::default()).unwrap().rows(), 100);
}

#[test]
fn comments_a_line_of_units_and_no_header() {
    same(format!("{}#Days,Died,Arm,Seen\n#1,1,1,1\n{CLEAN}", "# a note; with; semicolons\n".repeat(120)));
    same(CLEAN.replace("seen\n", "seen\n(days),yes or no,,a date\n"));
    assert_eq!(Table::read(format!("#{CLEAN}").as_bytes(), &Reading::default()).unwrap().rows(), 4);
    let unnamed = Reading { header_line: Some(0), ..Reading::default() };
    assert_eq!(
        Table::read(b"5,1\n7,0\n", &unnamed).unwrap().column("column 1").unwrap().numbers().unwrap(),
        [5.0, 7.0]
    );
}

#[test]
fn decimal_commas_and_thousands_separators() {
    let european = CLEAN.replace(',', ";").replace('.', ",");
    for thousands in ["1234,5", "1.234,5", "1 234,5", "1\u{a0}234,5"] {
        same(european.replace("1234,5", thousands));
    }
    same(CLEAN.replace("1234.5", "\"1,234.5\""));
    same(CLEAN.replace("1234.5", "1'234.5"));
}

#[test]
fn titles_empty_rows_notes_row_names_and_stray_case() {
    same(format!("Trial export, final\n\n,,,\n{}", CLEAN.replace("\n7", "\n\n,,,\n7")));
    same(format!("Trial export,,,\nsep=,\n{CLEAN}\nSource: the registry\n"));
    same(CLEAN.replace("days", "DAYS").replace("1,Città,1999", "1,CITTÀ,1999"));
    same(
        CLEAN
            .lines()
            .enumerate()
            .map(|(row, line)| if row == 0 { format!("{line}\n") } else { format!("\"{row}\",{line}\n") })
            .collect::<String>(),
    );
}

#[test]
fn missing_marks() {
    for mark in [
        "NA",
        "NaN",
        ".",
        ".a",
        ".Z",
        "._",
        "#N/A",
        "#NULL!",
        "n/a",
        "  ",
        "#NAME?",
        "#SPILL!",
        "#WERT!",
        "[Not Available]",
        "'--",
        "Unknown",
    ] {
        same(CLEAN.replace("\n,", &format!("\n{mark},")));
    }
    let own = Reading { missing: vec!["-99".into()], ..Reading::default() };
    assert_eq!(cells(CLEAN.replace("\n,", "\n-99,").as_bytes(), &own)[0][2], "");
}

#[test]
fn dates() {
    same(with_dates(["31/01/2000", "02/12/2001", "04/03/1999", "29/02/2004"]));
    same(with_dates(["1/31/2000", "12/2/2001", "3/4/1999", "2/29/2004"]));
    same(with_dates(["31.01.2000", "2.12.2001", "4.3.1999", "29.2.2004"]));
    same(with_dates(["31jan2000", "02dec2001", "04mar1999", "29feb2004"]));
    same(with_dates(["31-Jan-00", "2 December 2001", "\"Mar 4, 1999\"", "2004-02-29T10:00:00"]));
    let serials =
        Table::read(with_dates(["36556", "37227", "36223", "38046"]).as_bytes(), &Reading::default()).unwrap();
    let clean = Table::read(CLEAN.as_bytes(), &Reading::default()).unwrap();
    assert_eq!(serials.column("seen").unwrap().dates().unwrap().0, clean.column("seen").unwrap().dates().unwrap().0);
}

#[test]
fn what_is_truly_ambiguous_is_asked_about() {
    let dates = with_dates(["03/04/05", "01/02/03", "04/03/06", "05/06/07"]);
    let error = Table::read(dates.as_bytes(), &Reading::default()).unwrap().column("seen").unwrap_err();
    assert_eq!((error.setting.as_deref(), error.fixes.len()), (Some("reading.dates"), 3));
    assert_eq!(
        cells(dates.as_bytes(), &Reading { dates: Some(DateOrder::MonthFirst), ..Reading::default() })[3][0],
        "2005-03-04"
    );

    let numbers = b"days;died;arm;seen\n1.234;1;a;1\n17;0;b;2\n";
    let error = Table::read(numbers, &Reading::default()).unwrap().column("days").unwrap_err();
    assert_eq!((error.code.as_str(), error.row), ("ambiguous_number", Some(1)));
    assert_eq!(cells(numbers, &Reading { decimal: Some(DecimalMark::Comma), ..Reading::default() })[0][0], "1234");
}

#[test]
fn a_mistyped_number_is_quoted_and_never_becomes_a_factor() {
    let table = Table::read(CLEAN.replace("\n30,", "\n3O,").as_bytes(), &Reading::default()).unwrap();
    let error = table.column("days").unwrap_err();
    assert!(error.message.contains("“3O”") && error.row == Some(4), "{error}");
    assert!(matches!(table.columns()[0].values, Values::Numbers(_)));
    assert!(table.column("died").is_ok());
}

#[test]
fn a_workbook_with_a_choice_of_sheet() {
    let mut workbook = Workbook::new();
    workbook
        .add_worksheet()
        .set_name("Codes")
        .unwrap()
        .write_row(0, 0, ["code", "meaning"])
        .unwrap()
        .write_row(1, 0, ["1", "died"])
        .unwrap();
    let sheet = workbook.add_worksheet().set_name("Patients").unwrap().write(0, 0, "A title").unwrap();
    for (row, line) in (2..).zip(CLEAN.lines()) {
        for (column, cell) in (0..).zip(line.split(',')) {
            match (cell.parse::<f64>(), ExcelDateTime::parse_from_str(cell)) {
                (Ok(number), _) => sheet.write(row, column, number),
                (_, Ok(date)) => {
                    sheet.write_with_format(row, column, date, &Format::new().set_num_format("dd/mm/yyyy"))
                }
                _ => sheet.write(row, column, cell),
            }
            .unwrap();
        }
    }
    let bytes = workbook.save_to_buffer().unwrap();
    assert_eq!(Table::read(&bytes, &Reading::default()).unwrap_err().fixes[1].label, "Patients");
    assert_eq!(
        cells(&bytes, &Reading { sheet: Some("Patients".into()), ..Reading::default() }),
        cells(CLEAN.as_bytes(), &Reading::default())
    );
}

#[test]
fn files_past_the_limits_are_refused() {
    let wide = format!("{0}\n{0}\n", (0..2001).map(|at| format!("c{at}")).collect::<Vec<_>>().join(","));
    assert_eq!(Table::read(wide.as_bytes(), &Reading::default()).unwrap_err().code, "too_large");
    assert_eq!(plateau::table::check_size(501 << 20).unwrap_err().code, "too_large");
}
