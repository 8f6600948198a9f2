//! Tests of the library and the binary from outside. They are one crate, so that it links once.

mod advice;
mod analyze;
mod assembler;
mod check;
mod dap;
mod debug;
mod derivation;
mod devices;
mod docs;
mod encodings;
mod expectations;
mod file_flags;
#[cfg(all(target_os = "linux", any(target_arch = "x86_64", target_arch = "aarch64")))]
mod file_systems;
mod formulas;
mod grading;
mod hash;
mod inputs;
mod layers;
mod limits;
mod lsp;
mod machine;
mod measure;
mod pages;
mod pasted;
mod reference;
mod run;
mod run_warnings;
mod shared_claims;
mod signals;
mod stops;
mod study;
mod support;
mod table_picture;
mod tools;
mod writing;
