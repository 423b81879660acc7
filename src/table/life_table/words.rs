//! What a life table's headings say, in the languages of its usual publishers.

use std::ops::RangeInclusive;

use super::UNUSABLE;
use crate::{
    diagnostics::{Error, Result},
    text::is_among,
};

pub const YEARS: RangeInclusive<i32> = 1600..=2300;

const MALE: &str = "male males man men masculine homme hommes masculin männer maenner männlich maennlich hombre hombres \
                    varones masculino homem homens maschi maschio maschile uomini mannen mannelijk män menn mænd \
                    karlar miehet mies mehed vīrieši vyrai mężczyźni mężczyzna muži muž moški muškarci férfi férfiak \
                    bărbați erkek άνδρες άρρενες мужчины мужской чоловіки мъже 男 男性 남자 남성";
const FEMALE: &str = "female females woman women feminine femme femmes féminin feminin frauen weiblich mujer mujeres \
                      femenino feminino mulher mulheres femmine femmina femminile donne vrouwen vrouwelijk kvinnor \
                      kvinner kvinder konur naiset nainen naised sievietes moterys kobiety kobieta ženy žena ženske \
                      žene nő nők femei kadın γυναίκες θήλεις женщины женский жінки жени 女 女性 여자 여성";
const EVERYONE: &str =
    "total totals both all persons people ensemble insgesamt gesamt ambos totale totaal ogółem celkem";
const SEX: &str =
    "sex gender sexe sexo sesso geschlecht geslacht kön kjønn køn sukupuoli płeć pohlaví spol пол 性別 성별";
const AGE: &str =
    "age ages x âge alter edad idade età eta leeftijd ålder alder ikä wiek věk starost возраст 年齢 年齡 연령";

/// The initials of men and of women, as they go together.
const INITIALS: [[&str; 2]; 6] = [["m", "f"], ["m", "w"], ["h", "f"], ["m", "k"], ["m", "v"], ["h", "m"]];

const BY_BIRTH: [&str; 11] = [
    "year of birth",
    "birth year",
    "birth cohort",
    "cohort life",
    "cohort table",
    "(cohort",
    "generational",
    "kohortensterbetafel",
    "generationensterbetafel",
    "geburtsjahrgang",
    "par génération",
];
const BY_PERIOD: [&str; 4] = ["period", "hypothetical", "synthetic", "ficti"];

/// A name in lower case, with letters and digits alone. SEER*Stat's long names are cut to their first word.
pub fn plain(name: &str) -> String {
    let name: String = name.chars().filter(|it| it.is_alphanumeric()).flat_map(char::to_lowercase).collect();
    let long = [("expected", "expected"), ("agerecode", "age"), ("ageat", "age"), ("yearof", "year")];
    long.iter().find(|(start, _)| name.starts_with(start)).map_or(name, |(_, short)| (*short).to_owned())
}

pub fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|letter: char| !letter.is_alphanumeric())
}

pub fn has_word(text: &str, list: &str) -> bool {
    words(text).any(|word| is_among(&word.to_lowercase(), list))
}

/// "male" or "female", for the words and initials that mean one.
pub fn sex_in_words(code: &str) -> Option<&'static str> {
    match code.trim_matches(|letter: char| !letter.is_alphanumeric()).to_lowercase().as_str() {
        "m" => Some("male"),
        "f" => Some("female"),
        word if word.starts_with(|letter: char| letter.is_ascii_digit()) => None,
        word if is_among(word, MALE) => Some("male"),
        word => is_among(word, FEMALE).then_some("female"),
    }
}

/// The sexes that a text spells out. An initial may be anything, as in M(x).
pub fn sexes_in(text: &str) -> impl Iterator<Item = &'static str> {
    // Chinese and Japanese have no spaces between their words.
    let signs = [('男', "male"), ('女', "female")].into_iter().filter(|(sign, _)| text.contains(*sign));
    words(text).filter(|word| word.chars().nth(1).is_some()).filter_map(sex_in_words).chain(signs.map(|(_, sex)| sex))
}

pub fn only(mut sexes: impl Iterator<Item = &'static str>) -> Option<&'static str> {
    sexes.next().filter(|first| sexes.all(|other| other == *first))
}

/// The sex in the name of a sheet or a file, such as `Males`, `PerLifeTables_F_Hist.csv` or `mltper_1x1.txt`.
pub fn sex_in_name(name: &str) -> Option<&'static str> {
    only(words(name).filter_map(|word| sex_in_words(word.strip_suffix("ltper").unwrap_or(word))))
}

/// The sex that each of some texts names, if they stand side by side. Initials count if both of a pair are there.
pub fn sexes_of(texts: &[&str]) -> Vec<Option<&'static str>> {
    let has = |text: &str, initial: &str| !text.contains('(') && has_word(text, initial);
    let spelt: Vec<_> = texts.iter().map(|text| only(sexes_in(text))).collect();
    let is_there = |pair: &&[&str; 2]| pair.iter().all(|initial| texts.iter().any(|text| has(text, initial)));
    let Some([male, female]) = INITIALS.iter().find(is_there).filter(|_| spelt.iter().all(Option::is_none)) else {
        return spelt;
    };
    let of = |text: &&str| {
        only([(male, "male"), (female, "female")].into_iter().filter(|it| has(text, it.0)).map(|it| it.1))
    };
    texts.iter().map(of).collect()
}

pub fn names_everyone(text: &str) -> bool {
    words(text).count() <= 3 && has_word(text, EVERYONE)
}

pub fn heads_sexes(heading: &str) -> bool {
    words(heading).count() <= 2 && has_word(heading, SEX)
}

pub fn heads_ages(heading: &str) -> bool {
    has_word(heading, AGE) || heading.to_lowercase().starts_with("age")
}

/// The whole numbers at the start of a cell, such as `110+`, `1-4` or `85+ years`.
pub fn range(cell: &str, allowed: RangeInclusive<i32>) -> Option<[i32; 2]> {
    let cell = cell.strip_suffix(".0").unwrap_or(cell);
    if cell.contains(['.', ',']) || cell.starts_with('-') {
        return None;
    }
    let mut numbers = cell.split(|it: char| !it.is_ascii_digit()).filter_map(|it| it.parse().ok());
    let is_first = cell.starts_with('<') || ["under", "less"].iter().any(|word| plain(cell).starts_with(word));
    let first = if is_first { 0 } else { numbers.next()? };
    allowed
        .contains(&first)
        .then(|| [first, numbers.next().filter(|last| allowed.contains(last)).unwrap_or(first).max(first)])
}

/// The first year in a title, or the first two if they are a period.
pub fn years_in(title: &str) -> Option<[i32; 2]> {
    let mut words = title.split(|letter: char| !letter.is_ascii_digit() && !matches!(letter, '-' | '–'));
    words.find_map(|word| range(word.trim_matches(['-', '–']), YEARS))
}

/// Refuses a table whose headings say that it follows those born in one year.
pub fn check_period<'a>(headings: impl Iterator<Item = &'a String>) -> Result<()> {
    /// A longer text is a note, which may speak of other tables.
    const LONGEST_TITLE: usize = 140;
    let titles = headings.filter(|text| text.len() <= LONGEST_TITLE).map(|text| text.to_lowercase().replace('_', " "));
    let is_by_birth = |title: &String| {
        (title == "cohort" || BY_BIRTH.iter().any(|words| title.contains(words)))
            && !BY_PERIOD.iter().any(|word| title.contains(word))
    };
    let Some(title) = titles.into_iter().find(is_by_birth) else { return Ok(()) };
    let message = format!(
        "The life table is by year of birth ({}), and its years are not the calendar years in which patients are \
         followed. Use the publisher's period life table, or a country's built-in table (`life_table.country`).",
        crate::text::quoted(&title)
    );
    Err(Error::new(UNUSABLE, message).in_setting("life_table"))
}

/// A text without its sex, so that it names a population for both.
pub fn without_sex(text: &str) -> String {
    let sexes: Vec<_> = words(text).filter(|word| word.len() > 1 && sex_in_words(word).is_some()).collect();
    let rest = sexes.iter().fold(text.to_owned(), |text, sex| text.replacen(sex, "", 1));
    rest.replace("()", "")
        .split_whitespace()
        .collect::<Vec<_>>()
        .join(" ")
        .trim_matches([',', ':', '-', '–', '_', ' '])
        .to_owned()
}
