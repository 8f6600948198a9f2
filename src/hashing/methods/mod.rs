//! A module for each method: its model and its expected values.

mod c;
mod d;
mod l;
mod open;
pub mod table1;

use super::Method;

/// What `mixlab hash` runs when no method is named.
pub static THE_FOUR: [&Method; 4] = [&table1::METHOD, &c::METHOD, &l::METHOD, &d::METHOD];

pub static ALL: &[&Method] = &[&table1::METHOD, &c::METHOD, &l::METHOD, &d::METHOD];
