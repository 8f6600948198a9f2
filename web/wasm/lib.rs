//! The library as WebAssembly. `web/src/wasm.d.ts` declares what this exports.

use wasm_bindgen::prelude::wasm_bindgen;

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(js_namespace = performance)]
    fn now() -> f64;

    /// The worker defines this.
    #[wasm_bindgen(js_name = reportProgress)]
    fn report_progress(share: f64, warning: &str);
}

struct Worker;

impl mixlab::web::Browser for Worker {
    fn now(&self) -> f64 {
        now()
    }

    fn progress(&self, share: f64, warning: &str) {
        report_progress(share, warning);
    }
}

#[wasm_bindgen]
#[derive(Default)]
pub struct Page(mixlab::web::Page);

#[wasm_bindgen]
impl Page {
    #[wasm_bindgen(constructor)]
    pub fn new() -> Page {
        // Without this hook, the only message that the user could report after a panic would be
        // "unreachable".
        std::panic::set_hook(Box::new(|panic| wasm_bindgen::throw_str(&panic.to_string())));
        Page::default()
    }

    pub fn answer(&mut self, question: &str) -> String {
        self.0.answer(question, &Worker)
    }
}
