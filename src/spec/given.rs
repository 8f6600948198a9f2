//! The input that is put in the machine before a run: values such as `X+1=3,1,2`, or a generator such as
//! `X+1=perm(N)`.

use crate::asm::{lexer, symbols};
use crate::formula::Formula;
use crate::formula::scope::Scope;
use crate::isa::{Word, chars};
use crate::text::is_blank;

/// `PLACE=VALUES`, as written.
#[derive(Clone, Debug)]
pub struct Given {
    pub place: String,
    pub values: String,
    pub generator: Option<Generator<Formula>>,
    /// Whether it comes from `--set`. If so, `values` is a single value even if it has commas.
    pub is_set: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Generator<T> {
    Perm(T),
    /// The least value, the greatest value, and the number of values.
    Any([T; 3]),
    Distinct([T; 3]),
    /// The first value, the step, and the number of values.
    Series([T; 3]),
    /// The size of a hash table, and the number of keys.
    Hashed([T; 2]),
    /// The number of nodes and their size, and the position of the link as it is written.
    List([T; 2], String),
}

const FORMS: [(&str, &str); 6] = [
    ("perm", "perm(N)"),
    ("any", "any(LO..HI) or any(LO..HI,N)"),
    ("distinct", "distinct(LO..HI,N)"),
    ("series", "series(FIRST,STEP,N)"),
    ("hashed", "hashed(M,N)"),
    ("list", "list(N,SIZE,LINK)"),
];

impl Given {
    pub fn parse(place: &str, values: &str) -> Result<Given, String> {
        Ok(Given {
            place: place.to_owned(),
            values: values.to_owned(),
            generator: generator(values)?,
            is_set: false,
        })
    }

    pub fn set(place: &str, value: &str) -> Given {
        Given { place: place.to_owned(), values: value.to_owned(), generator: None, is_set: true }
    }

    /// Returns the name of the flag that gives this input.
    pub fn flag(&self) -> &'static str {
        if self.is_set { "--set" } else { "--given" }
    }

    /// Whether both inputs are for the same place. Only the spelling is compared.
    pub fn has_same_place_as(&self, other: &Given) -> bool {
        self.place.eq_ignore_ascii_case(&other.place)
    }

    pub fn is_generated(&self) -> bool {
        self.generator.is_some()
    }

    /// Whether it has a generator whose values are random.
    pub fn is_random(&self) -> bool {
        !matches!(self.generator, None | Some(Generator::Series(_) | Generator::List(..)))
    }

    /// Returns advice for an input that was refused, if it has the form of a common mistake.
    pub fn advice(&self) -> Option<String> {
        let Given { place, values, .. } = self;
        let function = values.split_once('(').map(|(name, _)| name);
        Some(if place.contains('[') {
            "write X+1 for the book's X[1]".into()
        } else if let Some((first, _)) = split_range(place) {
            format!("name only the first cell, as in {first}={values}")
        } else if self.is_set || self.is_generated() {
            return None;
        } else if split_range(values).is_some() {
            format!("to try each value of a range, write any({values})")
        } else if values.contains(", ") {
            "write the list with no spaces".into()
        } else if function.is_some_and(|name| name.starts_with(char::is_lowercase)) {
            format!("the generators are {}", FORMS.map(|(name, _)| name).join(", "))
        } else {
            return None;
        })
    }

    /// Returns the words in it that may be symbols, for `AsmOptions::mentioned`.
    pub fn mentions(&self) -> impl Iterator<Item = String> {
        mentions(&self.place).chain(mentions(&self.values))
    }
}

/// Returns the words of an expression or a formula that may be symbols. `2N` gives both 2N and N, because it
/// may be a symbol or twice N. `NH(N)`, `H_N` and `Hₙ` all give N.
pub fn mentions(text: &str) -> impl Iterator<Item = String> {
    let words = text.split(|c: char| !c.is_alphanumeric() && c != '_' || "²³½¼¾".contains(c));
    let words = words.flat_map(|word| [word, word.trim_start_matches(|c: char| c.is_ascii_digit())]);
    let mut words: Vec<String> = words.map(String::from).collect();
    for name in Formula::parse(text).iter().flat_map(Formula::names) {
        words.extend(name.split("H_").map(String::from));
    }
    words.into_iter().filter(|word| lexer::is_symbol(word)).map(|word| symbols::key(&word))
}

/// Splits a text at each separator that is not inside parentheses.
pub fn split_outside_parentheses<'a>(text: &'a str, separator: &str) -> Vec<&'a str> {
    let (mut parts, mut start, mut depth) = (Vec::new(), 0, 0);
    for (at, character) in text.char_indices() {
        depth += i32::from(character == '(') - i32::from(character == ')');
        if depth == 0 && at >= start && text[at..].starts_with(separator) {
            parts.push(&text[start..at]);
            start = at + separator.len();
        }
    }
    parts.push(&text[start..]);
    parts
}

/// Splits `FIRST..LAST` into its two ends.
pub fn split_range(text: &str) -> Option<(&str, &str)> {
    let [first, last] = split_outside_parentheses(text, "..")[..] else { return None };
    Some((first, last))
}

fn generator(text: &str) -> Result<Option<Generator<Formula>>, String> {
    let Some((name, rest)) = text.split_once('(') else { return Ok(None) };
    let Some((_, form)) = FORMS.iter().find(|(known, _)| *known == name) else { return Ok(None) };
    let malformed = || format!("this generator must have the form {form}");
    if rest.ends_with(['\'', '"', '’', '”']) {
        return Err("the value ends with a quote; put one pair of plain quotes around the whole value".into());
    }
    let inside = rest.trim_end_matches(is_blank).strip_suffix(')').ok_or_else(malformed)?;
    let formula =
        |text: &str| Formula::parse(text).map_err(|error| format!("`{}`: {}", text.trim(), error.message));
    let range = |range: &str, count: &str| {
        let (low, high) = split_range(range).ok_or_else(malformed)?;
        Ok::<_, String>([formula(low)?, formula(high)?, formula(count)?])
    };
    Ok(Some(match (name, &split_outside_parentheses(inside, ",")[..]) {
        ("perm", [count]) => Generator::Perm(formula(count)?),
        ("any", [values]) => Generator::Any(range(values, "1")?),
        ("any", [values, count]) => Generator::Any(range(values, count)?),
        ("distinct", [values, count]) => Generator::Distinct(range(values, count)?),
        ("series", [first, step, count]) => {
            Generator::Series([formula(first)?, formula(step)?, formula(count)?])
        }
        ("hashed", [size, count]) => Generator::Hashed([formula(size)?, formula(count)?]),
        ("list", [count, size, link]) => {
            Generator::List([formula(count)?, formula(size)?], link.trim().to_owned())
        }
        // With one argument, this is a W-value: a symbol and a field.
        ("hashed" | "list", [_]) => return Ok(None),
        _ => return Err(malformed()),
    }))
}

impl Generator<Formula> {
    pub fn evaluate(&self, scope: &Scope) -> Result<Generator<i64>, String> {
        let whole = |formula: &Formula| formula.integer(scope);
        let all = |[a, b, c]: &[Formula; 3]| Ok::<_, String>([whole(a)?, whole(b)?, whole(c)?]);
        Ok(match self {
            Generator::Perm(count) => Generator::Perm(whole(count)?),
            Generator::Any(arguments) => Generator::Any(all(arguments)?),
            Generator::Distinct(arguments) => Generator::Distinct(all(arguments)?),
            Generator::Series(arguments) => Generator::Series(all(arguments)?),
            Generator::Hashed([size, count]) => Generator::Hashed([whole(size)?, whole(count)?]),
            Generator::List([count, size], link) => {
                Generator::List([whole(count)?, whole(size)?], link.clone())
            }
        })
    }
}

/// Parses the value in `--define N=8` or `--define LINK=4:5`.
pub fn definition(text: &str) -> Result<Word, String> {
    let text = text.replace(|c| chars::fold(c) == '-', "-");
    if let Some((Ok(left @ 0..=5), Ok(right @ 0..=5))) =
        text.split_once(':').map(|(l, r)| (l.parse::<i64>(), r.parse::<i64>()))
    {
        return Ok((8 * left + right).into());
    }
    let number: i64 =
        text.parse().map_err(|_| format!("`{text}` is not a whole number that fits in a word"))?;
    Ok(Word::new(text.starts_with('-'), number.unsigned_abs().min(i64::MAX as u64)))
}
