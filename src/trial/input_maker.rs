//! Makes an input from its number, and describes it.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rustc_hash::{FxHashMap, FxHashSet};

use super::fill::FillValues;
use super::inputs::{INSERT, InputSelection, Inputs, generator};
use super::keys::{InsertKeys, RunPosition, Searched};
use crate::isa::Word;
use crate::machine::Machine;
use crate::spec::given::Given;

impl Inputs {
    pub fn input_maker(&self, selection: InputSelection) -> InputMaker<'_> {
        InputMaker {
            inputs: self,
            selection,
            number: None,
            digits: vec![0; self.radices.len()],
            words: Vec::new(),
            miss_seed: None,
        }
    }
}

/// Makes any input from its number. It is fastest when the inputs are asked for in order.
pub struct InputMaker<'a> {
    pub inputs: &'a Inputs,
    pub selection: InputSelection,
    number: Option<u64>,
    digits: Vec<u64>,
    /// The values of the fills that are not constant, in order, and then the keys.
    words: Vec<Word>,
    /// The seed for the misses of the current input, in a sample that has keys.
    miss_seed: Option<u64>,
}

impl InputMaker<'_> {
    /// Puts an input in a machine that already has the values which all inputs share.
    #[inline]
    pub fn put_input(&mut self, number: u64, machine: &mut Machine) {
        self.pick(number);
        self.put_current(machine);
    }

    /// Makes the input with this number the current input.
    #[inline]
    pub fn pick(&mut self, number: u64) {
        if !self.try_swap_last_two(number) {
            self.compute(number);
        }
    }

    /// Puts the current input, except its keys, in a machine.
    #[inline]
    pub fn put_current(&self, machine: &mut Machine) {
        let mut rest = &self.words[..];
        for fill in self.inputs.fills.iter().filter(|fill| !fill.is_constant) {
            let words;
            (words, rest) = rest.split_at(fill.parts.len());
            fill.put(words, machine);
        }
    }

    /// Returns the words that `put_current` puts in a machine, and the keys of the current input.
    #[inline]
    pub fn words_and_keys(&self) -> (&[Word], &[Word]) {
        self.words.split_at(self.words.len() - self.inputs.keys.as_ref().map_or(0, InsertKeys::count))
    }

    /// The keys for the misses of the current input.
    pub fn absent_keys(&self) -> Vec<Word> {
        let (Some(keys), (_, inserted)) = (&self.inputs.keys, self.words_and_keys()) else {
            return Vec::new();
        };
        let Some(seed) = self.miss_seed else { return keys.all_absent_keys(inserted) };
        let random_keys = keys.random_absent_keys(inserted, &mut ChaCha8Rng::seed_from_u64(seed));
        match keys.fill.values {
            FillValues::Hashed(hashed) if self.inputs.has_plain_quotients => {
                let plain = |key: Word| hashed.plain_key(key.magnitude() % hashed.size, inserted.len());
                random_keys.into_iter().map(plain).collect()
            }
            _ => random_keys,
        }
    }

    /// The number of the current input.
    pub fn current_number(&self) -> u64 {
        self.number.unwrap_or(0)
    }

    /// Like `put_input`, but also puts in the values that all inputs share.
    pub fn put_whole_input(&mut self, number: u64, machine: &mut Machine) {
        for fill in &self.inputs.fills {
            machine.fill(fill.pool.first, &fill.pool.words);
            if fill.is_constant
                && let FillValues::Fixed(words) = &fill.values
            {
                fill.put(words, machine);
            }
        }
        self.put_input(number, machine);
    }

    /// Steps to the next input of an enumeration, if that only swaps the last two values of a permutation.
    /// Half of all the steps do, and they need no carry. Returns whether it made the step.
    #[inline]
    fn try_swap_last_two(&mut self, number: u64) -> bool {
        let is_next = matches!(self.selection, InputSelection::All(_))
            && self.number.is_some_and(|current| current + 1 == number)
            && self.inputs.final_permutation_len >= 2;
        match (&mut self.digits[..], &mut self.words[..]) {
            ([.., digit @ 0, _], [.., before, last]) if is_next => {
                *digit = 1;
                std::mem::swap(before, last);
                self.number = Some(number);
                true
            }
            _ => false,
        }
    }

    fn compute(&mut self, number: u64) {
        let is_next = self.number.replace(number).is_some_and(|current| current + 1 == number);
        let digits_with_radices = self.digits.iter_mut().zip(&self.inputs.radices).rev();
        let mut quotient_rng = None;
        match self.selection {
            InputSelection::Sample { seed, .. } => {
                let mut rng = generator(seed, number);
                digits_with_radices.for_each(|(digit, &radix)| *digit = rng.random_range(0..radix));
                // The misses get their own random generator, so they do not depend on whether the quotients
                // are random.
                self.miss_seed = self.inputs.keys.is_some().then(|| rng.random());
                quotient_rng = (!self.inputs.has_plain_quotients).then_some(rng);
            }
            InputSelection::All(_) if is_next => {
                if self.increment_digits() {
                    return;
                }
            }
            InputSelection::All(_) => {
                let mut rest = number;
                for (digit, radix) in digits_with_radices {
                    *digit = rest % radix;
                    rest /= radix;
                }
            }
        }
        self.words.clear();
        let mut rest = &self.digits[..];
        for fill in self.inputs.varying_fills() {
            let digits;
            (digits, rest) =
                rest.split_at(if matches!(fill.values, FillValues::Fixed(_)) { 0 } else { fill.parts.len() });
            let value = |low: i64, offset: u64| Word::from(low + offset as i64);
            match fill.values {
                FillValues::Fixed(ref words) => self.words.extend(words),
                FillValues::Independent(low, _) => {
                    self.words.extend(digits.iter().map(|&digit| value(low, digit)))
                }
                FillValues::Distinct(low, range) => {
                    shuffle(&mut self.words, range, digits, |offset| value(low, offset))
                }
                FillValues::Hashed(hashed) => {
                    let mut taken = FxHashSet::default();
                    for (index, &remainder) in digits.iter().enumerate() {
                        self.words.push(match &mut quotient_rng {
                            Some(rng) => {
                                let key = hashed.random_key(remainder, &taken, rng);
                                taken.insert(key.value());
                                key
                            }
                            None => hashed.plain_key(remainder, index),
                        });
                    }
                }
            }
        }
    }

    /// Adds one to the digits. As long as the carry stays within a final permutation, the words are updated
    /// too: the swap for each old digit is undone, and the swap for the new digit is made. Returns whether
    /// the words are up to date.
    fn increment_digits(&mut self) -> bool {
        let mut permutation_indices =
            (self.words.len() - self.inputs.final_permutation_len..self.words.len()).rev();
        for (digit, &radix) in self.digits.iter_mut().zip(&self.inputs.radices).rev() {
            let (old, index) = (*digit, permutation_indices.next());
            *digit = if old + 1 == radix { 0 } else { old + 1 };
            if let Some(i) = index {
                self.words.swap(i, i + old as usize);
                self.words.swap(i, i + *digit as usize);
            }
            if *digit > 0 {
                return index.is_some();
            }
        }
        false
    }

    /// Returns the flags that repeat a run, with every random value written out. A `--given` that has no
    /// values is left out.
    pub fn describe(&mut self, number: u64) -> Vec<InputFlag> {
        let (input, position) = self.inputs.run_numbering(self.selection).split(number);
        self.compute(input);
        let (mut words, inserted) = self.words_and_keys();
        let mut flags = Vec::new();
        for fill in self.inputs.fills.iter().filter(|fill| !fill.parts.is_empty()) {
            let fill_words;
            (fill_words, words) = words.split_at(if fill.is_constant { 0 } else { fill.parts.len() });
            let Given { place, values, .. } = &fill.given;
            flags.push(match fill.values {
                FillValues::Fixed(_) => {
                    InputFlag { flag: fill.given.flag(), text: format!("{place}={values}"), is_random: false }
                }
                _ => InputFlag::random(fill.given.flag(), place, fill_words),
            });
        }
        if let Some(keys) = &self.inputs.keys {
            let (before, key) = match position {
                RunPosition::Insertion(i) => (&inserted[..i], Some(inserted[i])),
                RunPosition::Hit(i) => (inserted, Some(inserted[i])),
                RunPosition::Miss(_) if keys.searched == Searched::Given => (inserted, None),
                RunPosition::Miss(i) => (inserted, self.absent_keys().get(i).copied()),
            };
            flags.push(InputFlag::random(INSERT, &keys.fill.given.place, before));
            flags.extend(key.map(|key| InputFlag::random("--given", &keys.fill.given.place, &[key])));
        }
        flags
    }
}

/// A flag and its value, such as `X+1=3,1,2`.
#[derive(Clone, Debug)]
pub struct InputFlag {
    pub flag: &'static str,
    pub text: String,
    pub is_random: bool,
}

impl InputFlag {
    fn random(flag: &'static str, place: &str, words: &[Word]) -> InputFlag {
        let values: Vec<String> = words.iter().map(|word| word.value().to_string()).collect();
        InputFlag { flag, text: format!("{place}={}", values.join(",")), is_random: true }
    }

    /// The text after the `=`.
    pub fn values(&self) -> &str {
        self.text.split_once('=').map_or("", |(_, values)| values)
    }
}

/// Describes the values of an input that are not fixed, and its inserted keys, for a message.
pub fn random_part_text(flags: &[InputFlag]) -> String {
    let (inserted, given): (Vec<&InputFlag>, Vec<&InputFlag>) = flags
        .iter()
        .filter(|input_flag| input_flag.is_random)
        .partition(|input_flag| input_flag.flag == INSERT);
    let inserted = inserted.iter().map(|input_flag| match input_flag.values() {
        "" => "with no key inserted".to_owned(),
        keys => format!("after inserting {keys}"),
    });
    given.iter().map(|input_flag| input_flag.text.clone()).chain(inserted).collect::<Vec<_>>().join(" ")
}

/// Like `random_part_text`, but cuts a long text short.
pub fn short_random_part_text(flags: &[InputFlag]) -> String {
    const MAX_SHOWN: usize = 100;
    let mut text = random_part_text(flags);
    if let Some((cut, _)) = text.char_indices().nth(MAX_SHOWN) {
        text.replace_range(cut.., "…");
    }
    text
}

/// Shuffles `0..range`, and appends the `value` of each of the first `digits.len()` numbers. Step i of the
/// shuffle swaps the numbers at i and at i + `digits[i]` (Algorithm 3.4.2P).
#[inline]
fn shuffle(words: &mut Vec<Word>, range: u64, digits: &[u64], value: impl Fn(u64) -> Word) {
    if range <= 4 * digits.len() as u64 {
        let first = words.len();
        words.extend((0..range).map(value));
        let shuffled = &mut words[first..];
        digits.iter().enumerate().for_each(|(i, &digit)| shuffled.swap(i, i + digit as usize));
        words.truncate(first + digits.len());
    } else {
        let mut moved: FxHashMap<u64, u64> = FxHashMap::default();
        for (i, digit) in (0..).zip(digits) {
            let displaced = moved.get(&i).copied().unwrap_or(i);
            words.push(value(moved.insert(i + digit, displaced).unwrap_or(i + digit)));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stepping_to_an_input_gives_the_same_words_as_computing_it() {
        let program = crate::assemble(" HLT\n END 0\n").unwrap();
        let kinds = [
            "perm(4)",
            "perm(1)",
            "distinct(-1..1,3)",
            "distinct(1..4,2)",
            "any(1..2,2)",
            "7,8",
            "hashed(3,2)",
        ];
        for (first, second, place) in
            kinds.iter().flat_map(|a| kinds.iter().flat_map(move |b| [(a, b, "200"), (a, b, "100")]))
        {
            let givens = [Given::parse("100", first).unwrap(), Given::parse(place, second).unwrap()];
            let inputs = Inputs::new(&givens, &program, &mut Machine::new(program.image())).unwrap();
            let all = InputSelection::All(inputs.count().unwrap());
            let (mut stepping, mut machine) = (inputs.input_maker(all), Machine::new(program.image()));
            for number in 0..all.runs() {
                let mut fresh = inputs.input_maker(all);
                stepping.put_input(number, &mut machine);
                fresh.compute(number);
                assert_eq!(stepping.words, fresh.words, "input {number} of {first}, {place}={second}");
            }
        }
    }
}
