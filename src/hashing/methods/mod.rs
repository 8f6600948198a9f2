//! A module for each method: its model and its expected values.

pub mod brent;
mod c;
pub mod cellar;
mod d;
pub mod d_marks;
mod d_masked;
mod d_secondary;
pub mod l;
mod open;
mod ordered;
mod quadratic;
mod robin_hood;
mod separate;
pub mod table1;
mod uncoalesced;

use super::Method;

/// What `mixlab hash` runs when no method is named.
pub static DEFAULT_METHODS: [&Method; 4] = [&table1::METHOD, &c::METHOD, &l::METHOD, &d::METHOD];

/// The programs of the book that build their tables.
pub static C: &Method = &c::METHOD;
pub static L: &Method = &l::METHOD;
pub static D: &Method = &d::METHOD;

pub static ALL: &[&Method] = &[
    &table1::METHOD,
    &c::METHOD,
    &l::METHOD,
    &d::METHOD,
    &d_secondary::METHOD,
    &d_masked::METHOD,
    &brent::METHOD,
    &separate::METHOD,
    &uncoalesced::METHOD,
    &cellar::METHOD,
    &quadratic::METHOD,
    &ordered::METHOD,
    &robin_hood::METHOD,
    &l::DELETING,
    &d_marks::METHOD,
];
