//! Flow graphs, and what Kirchhoff's law says about them (TAOCP 1.3.3 and 2.3.4.1).

mod calls;
pub mod code;
pub mod counted;
pub mod derive;
mod equations;
mod holders;
pub mod laws;
pub mod meaning;
pub mod network;
pub mod recorded;
pub mod rewrites;
mod run;
pub mod static_derivation;
