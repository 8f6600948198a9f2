//! A method's shipped program, assembled for one table size, and its time claims.

use super::{HashError, Method, TableShape};
use crate::asm::{self, AsmOptions, Program};
use crate::formula::polynomial::Polynomial;
use crate::formula::scope::Scope;
use crate::isa::{ByteSize, MEMORY_SIZE, Word};
use crate::spec::claims::{ClaimOptions, Claims};

pub struct BookProgram {
    pub shape: TableShape,
    /// The symbol definitions that give the program this shape.
    pub defines: Vec<(String, Word)>,
    pub program: Program,
    /// The time formulas of the search, the insertion and the deletion, as far as the program has them.
    pub times: Vec<Polynomial>,
    /// The names of the counts in those formulas. C is always first, and S is always included.
    pub count_names: Vec<String>,
}

impl BookProgram {
    pub fn new(
        method: &Method,
        size: Option<usize>,
        beta: Option<f64>,
        byte_size: ByteSize,
    ) -> Result<BookProgram, HashError> {
        let size = match size {
            Some(size) if method.can_insert() => size,
            _ => method.default_size(),
        };
        if size >= MEMORY_SIZE as usize {
            return Err(format!(
                "a table of size {size} does not fit in memory: MIX has {MEMORY_SIZE} cells"
            )
            .into());
        }
        method.check_size(size)?;
        let beta = method.beta.map(|default_beta| beta.unwrap_or(default_beta));
        let homes = beta.map_or(size, |beta| ((beta * size as f64).round() as usize).max(1));
        let mut defines: Vec<(String, Word)> = Vec::new();
        if method.can_insert() {
            defines.push(("M".to_owned(), Word::from(size as i64)));
        }
        if beta.is_some() {
            defines.push(("HOMES".to_owned(), Word::from(homes as i64)));
        }
        let program = asm::assemble_with(
            method.source(),
            &AsmOptions { byte_size, defines: defines.clone(), ..AsmOptions::default() },
        )?;

        let claims = Claims::read(&program, ClaimOptions::default())?.times;
        let times: Vec<Polynomial> =
            claims.into_iter().map(|time| time.claim.linear.ordered_like(&time.claim.symbolic)).collect();
        let mut count_names = vec!["C".to_owned()];
        for name in times.iter().flat_map(Polynomial::names).chain(["S"]) {
            if !count_names.iter().any(|known| known == name) {
                count_names.push(name.to_owned());
            }
        }
        Ok(BookProgram { shape: TableShape { size, homes, byte_size }, defines, program, times, count_names })
    }

    /// Returns a scope with the model's counts, in which to read a formula from the command line.
    pub fn scope(&self) -> Scope<'static> {
        let mut scope = Scope::default();
        scope.add_counts(&self.count_names);
        if scope.has("S1") {
            scope.bind("S2", Polynomial::variable("S").plus(-1, &Polynomial::variable("S1")).into());
        }
        scope
    }
}
