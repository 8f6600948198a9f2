//! Does the work of `wasm-bindgen --target web MODULE --out-dir FOLDER`, and then applies `tail_calls`.
//!
//! The `wasm-bindgen` tool must have exactly the same version as the `wasm-bindgen` crate. Building it here
//! ensures that, and nothing needs to be installed.

mod frame;
mod handlers;
mod tail_calls;
#[cfg(test)]
mod tests;

use std::error::Error;

fn main() -> Result<(), Box<dyn Error>> {
    let [_, module, folder] = &std::env::args().collect::<Vec<_>>()[..] else {
        return Err("usage: mixlab-bindgen MODULE FOLDER".into());
    };
    let mut bindgen = wasm_bindgen_cli_support::Bindgen::new();
    bindgen.input_path(module).web(true)?.omit_default_module_path(true).remove_name_section(true);
    let mut output = bindgen.generate_output()?;
    tail_calls::make(output.wasm_mut())?;
    Ok(output.emit(folder)?)
}
