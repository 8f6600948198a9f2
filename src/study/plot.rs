//! What a plot of a study is to show. `report::plot` draws it.

#[derive(Clone, Copy)]
pub struct Plot {
    pub title: &'static str,
    pub x: &'static str,
    pub y: &'static str,
    pub is_logarithmic: bool,
}

impl Plot {
    pub const fn new(title: &'static str, x: &'static str, y: &'static str) -> Plot {
        Plot { title, x, y, is_logarithmic: false }
    }

    pub const fn logarithmic(self) -> Plot {
        Plot { is_logarithmic: true, ..self }
    }
}
