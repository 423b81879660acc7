//! The lines of a script, and the quoting that keeps the user's text from becoming code.

use crate::export::Language;

/// Comments and long calls are wrapped at this many characters.
const WIDTH: usize = 96;

#[derive(Clone)]
pub struct Writer {
    language: Language,
    text: String,
}

fn ends_a_line(letter: char) -> bool {
    letter.is_control() || matches!(letter, '\u{2028}' | '\u{2029}')
}

/// Whether Stata gives a character a meaning even inside quotation marks.
pub fn is_special_in_stata(letter: char) -> bool {
    ends_a_line(letter) || matches!(letter, '$' | '`' | '"')
}

impl Language {
    /// Text as an expression that gives just that text.
    pub(super) fn string(self, text: &str) -> String {
        let escaped = |letter: char| match (self, letter) {
            (Self::R, '"' | '\\') => format!("\\{letter}"),
            (Self::R, _) if ends_a_line(letter) => format!("\\u{{{:x}}}", u32::from(letter)),
            (Self::Stata, _) if is_special_in_stata(letter) => format!("\" + uchar({}) + \"", u32::from(letter)),
            _ => letter.into(),
        };
        let quoted = format!("\"{}\"", text.chars().map(escaped).collect::<String>());
        if self == Self::Stata && text.contains(is_special_in_stata) { format!("({quoted})") } else { quoted }
    }
}

/// A number with up to this many significant digits.
pub fn rounded(value: f64, digits: usize) -> String {
    let near: f64 = format!("{value:.*e}", digits - 1).parse().unwrap_or(value);
    if near == 0.0 || (1e-4..1e15).contains(&near.abs()) { near.to_string() } else { format!("{near:e}") }
}

impl Writer {
    pub fn new(language: Language) -> Self {
        Self { language, text: String::new() }
    }

    /// Code. A long line is broken between the arguments of a call, or in Stata between words.
    pub fn line(&mut self, code: impl AsRef<str>) {
        let (code, mut start, mut last_break) = (code.as_ref(), 0, None);
        let (mut is_quoted, mut is_escaped) = (false, false);
        for (at, letter) in code.char_indices() {
            is_quoted ^= letter == '"' && !is_escaped;
            is_escaped = self.language == Language::R && letter == '\\' && !is_escaped;
            let follows_a_piece = self.language == Language::Stata || code[..at].ends_with([',', '+', '&', '|']);
            if letter == ' ' && !is_quoted && follows_a_piece && !code[start..at].trim().is_empty() {
                last_break = Some(at);
            }
            if let Some(end) = last_break.take_if(|_| at - start > WIDTH) {
                self.text += &code[start..end];
                self.text += if self.language == Language::R { "\n    " } else { " ///\n    " };
                start = end + 1;
            }
        }
        self.verbatim(&code[start..]);
    }

    /// A line that is never broken.
    pub fn verbatim(&mut self, code: &str) {
        self.text += code;
        self.text.push('\n');
    }

    pub fn blank(&mut self) {
        if !self.text.ends_with("\n\n") {
            self.text.push('\n');
        }
    }

    fn comment_line(&mut self, text: &str) {
        let text = text.replace(ends_a_line, " ");
        // Inside a comment of Stata's, these would open another, join the next line or expand a macro.
        let line = match self.language {
            Language::R => format!("# {text}"),
            Language::Stata => format!("* {}", text.replace('/', "∕").replace('`', "'").replace('$', "＄")),
        };
        self.verbatim(line.trim_end());
    }

    pub fn comment(&mut self, text: &str) {
        let mut line = String::new();
        for word in text.split_whitespace() {
            if !line.is_empty() && line.chars().count() + word.chars().count() > WIDTH - 3 {
                self.comment_line(&std::mem::take(&mut line));
            }
            line += word;
            line.push(' ');
        }
        if !line.is_empty() {
            self.comment_line(&line);
        }
    }

    /// A comment that starts a new paragraph of code.
    pub fn heading(&mut self, text: &str) {
        self.blank();
        self.comment(text);
    }

    /// A table in a comment, with two columns of text and two of numbers.
    pub fn table(&mut self, rows: &[[String; 4]]) {
        let [w, x, y, z] =
            [0, 1, 2, 3].map(|column| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0));
        for [first, second, third, fourth] in rows {
            self.comment_line(&format!("  {first:w$}  {second:x$}  {third:>y$}  {fourth:>z$}"));
        }
    }

    pub fn into_text(self) -> String {
        self.text
    }
}
