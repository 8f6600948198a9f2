use super::scope::Scope;
use super::*;

fn scope() -> Scope<'static> {
    let mut scope = Scope::default();
    for (name, value) in [("M", 7), ("N", 6), ("K", 3), ("N1", 2)] {
        scope.bind(name, value.into());
    }
    scope
}

fn value(text: &str) -> Result<String, String> {
    let formula = Formula::parse(text).map_err(|error| error.message)?;
    formula.number(&scope()).map(|number| number.to_string())
}

#[test]
fn every_form_has_its_exact_value() {
    for (text, expected) in [
        ("2^K", "8"),
        ("2^-K", "1/8"),
        ("2^(K+1)N", "96"),
        ("N^2M", "252"),
        ("N²+2ᴷ+2⁻¹", "89/2"),
        ("2ᴷ⁺¹", "16"),
        ("NM^2 + 2MK! + NK!²", "594"),
        ("84/MN + 294/NM^2", "3"),
        ("sum(k=1..3, Nk^2 + kN^2)", "300"),
        ("floor(lg(2^36-1)) + ceil(lg(2^40+1)) + floor(lg 3 + lg(4/3))", "78"),
        ("floor(sqrt(10^12-1))", "999999"),
        ("floor(15!/e + 1/2)", "481066515734"),
        ("-2^2", "-4"),
        ("(-1)^(10^30+1)", "-1"),
        ("0^0", "1"),
        ("(8/27)^(2/3)", "4/9"),
        ("1+N mod 4", "3"),
        ("2N mod 5", "2"),
        ("(K-M) mod 3", "2"),
        ("N mod 0", "6"),
        ("N!", "720"),
        ("2K!^2", "72"),
        ("0!", "1"),
        ("ceil(lg N!)", "10"),
        ("floor(lg 1000!)", "8529"),
        ("binom(N,2)", "15"),
        ("binom(N,7)+binom(N,-1)", "0"),
        ("binom(-1/2,2)", "3/8"),
        ("binom(10^9,10^9-1)", "1000000000"),
        ("sum(k=1..N, k)", "21"),
        ("sum(k=1..0, k)", "0"),
        ("sum(k=1..3, kN)", "36"),
        ("sum(j=1..3, sum(k=1..j, jk))", "25"),
        ("sum(k=1..N, H_k) - (N+1)H_N", "-6"),
        ("H_N", "49/20"),
        ("Hₙ", "49/20"),
        ("NHₙ₋₁", "137/10"),
        ("H_(N-1)", "137/60"),
        ("H_K⁽²⁾", "49/36"),
        ("H⁽²⁾(K)", "49/36"),
        ("NH(N)", "147/10"),
        ("N lg 8 + Nlg(K+1)", "30"),
        ("lg lg 16", "2"),
        ("N₁ + 𝑁 + К + М", "18"),
        ("exp(0) + floor(100e) + floor(100π) + floor(100γ)", "643"),
    ] {
        assert_eq!(value(text).as_deref(), Ok(expected), "{text}");
    }
}

/// The expected values are the averages over all 7^6 hash sequences.
#[test]
fn the_results_of_section_6_4_can_be_typed() {
    let equation_16 = "1 + (M/(8N))((1+2/M)^N - 1 - 2N/M) + (N-1)/(4M)";
    assert_eq!(value(equation_16).unwrap(), "145363/100842");
    let equation_40 = "(1 + sum(k=0..N-1, binom(N-1,k) k!/M^k))/2";
    assert_eq!(value(equation_40).unwrap(), "56379/33614");

    let mut large = Scope::default();
    large.bind("M", 1021.into());
    large.bind("N", 919.into());
    let exact = Formula::parse(equation_40).unwrap().number(&large).unwrap();
    assert!(exact.as_exact().is_some());
    assert!((exact.to_f64() - (1.0 + crate::hashing::theory::q(0, 1021, 918)) / 2.0).abs() < 1e-9);
}

#[test]
fn undefined_and_oversized_formulas_are_refused() {
    for (text, why) in [
        ("2^(10^9)", "too large"),
        ("(3^50000)^50000", "too large"),
        ("3^(10^5/3) mod 2", "too large"),
        ("(10^6)!", "at most 5000 factors"),
        ("binom(10^9,10^6)", "at most 5000 factors"),
        ("sum(k=1..10^30, k)", "at most 100000 terms"),
        ("sum(j=1..1000, sum(k=1..1000, 1))", "at most 100000 terms"),
        ("sum(k=1..9999, 5000!/4999!)", "too long"),
        ("(1/2)!", "whole number"),
        ("(-8)^(1/3)", "negative"),
        ("0^-1", "divides by zero"),
        ("binom(N,1,2)", "two arguments"),
        ("lg 2N", "two ways"),
        ("2^2^2", "unexpected `^`"),
        ("N!!", "unexpected `!`"),
        ("K²!", "unexpected `!`"),
        ("floor(20!/e)", "only approximate"),
        ("N + O(1)", "write `~`"),
        ("log N", "no function `log`"),
        (&format!("{}N", "lg ".repeat(99)), "nest deeper"),
    ] {
        assert!(value(text).is_err_and(|message| message.contains(why)), "{text}: {:?}", value(text));
    }
}

#[test]
fn a_non_polynomial_part_is_printed_as_an_equivalent_formula() {
    let counts = Scope::of_frequencies(None);
    for text in
        ["3*2^K", "N/M + 1", "2((N-K) mod 2)", "4K!", "(1+2/M)^N", "3⌊(N+1)/2⌋", "2sum(k=1..N, k)", "N^9"]
    {
        let formula = Formula::parse(text).unwrap();
        assert!(formula.polynomial(&counts).is_err(), "{text}");
        let shown = formula.symbolic(&counts).unwrap().to_string();
        assert_eq!(value(&shown), value(text), "{text} is shown as {shown}");
    }
}

#[test]
fn sums_and_products_stay_in_lowest_terms() {
    let fractions =
        (-6..=6).flat_map(|a| (1..=6).map(move |b| polynomial::Rational::new(a.into(), b.into())));
    for a in fractions.clone() {
        for b in fractions.clone() {
            let (x, y) = (real::Real::from(a.clone()), real::Real::from(b.clone()));
            assert_eq!(x.plus(&y).unwrap().to_string(), (&a + &b).to_string());
            assert_eq!(x.times(&y).unwrap().to_string(), (&a * &b).to_string());
        }
    }
}
