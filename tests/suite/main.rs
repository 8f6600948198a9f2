//! Tests of the library and the binary from outside. They are one crate, so that it links once.

mod advice;
mod analyze;
mod assembler;
mod check;
mod debug;
mod derivation;
mod devices;
mod docs;
mod encodings;
mod grading;
mod hash;
mod inputs;
mod layers;
mod limits;
mod lsp;
mod machine;
mod measure;
mod pages;
mod reference;
mod run;
mod signals;
mod stops;
mod study;
mod support;
mod tools;
mod writing;
