//! One group of n keys: rebuilt under a policy, and grown key by key.

use crate::chart::ChartSeries;
use crate::hashing::HashError;
use crate::hashing::papers;
use crate::hashing::papers::perfect_file::Cost;
use crate::hashing::papers::perfect_file_theory::{PageDistribution, Policy, PolicyAnalysis, mean};
use crate::study::layout::{ALL_LAYERS, Grid, SectionId, StudyReport, chart};
use crate::study::row::StudyRow;
use crate::study::{StudyRequest, overflow};
use crate::text::counted;

/// The paper's probabilities for n = 180, b = 20 and t = 10, in thousandths, starting at m = 10. The four
/// arrays are P, S under the printed policy, Q(179) and Q(180).
const PRINTED: [[u16; 8]; 4] = [
    [5, 100, 331, 578, 758, 867, 930, 963],
    [0, 342, 526, 76, 0, 48, 0, 7],
    [47, 573, 264, 57, 28, 22, 8, 2],
    [35, 540, 298, 62, 28, 26, 8, 3],
];
const PRINTED_POLICY: [usize; 9] = [0, 0, 4, 4, 1, 0, 1, 0, 0];
const NEAR_OPTIMAL: &str = "the paper says that its policies only approximate the optimum; mixlab uses the \
                            optimal policy for every n";

pub struct GroupExperiment<'a> {
    pub request: &'a StudyRequest<'a>,
    pub n: usize,
    pub b: usize,
    pub t: usize,
    pub analysis: PolicyAnalysis,
}

/// The report, with its grid by pages and its list of means.
struct GroupReport<'a> {
    report: &'a mut StudyReport,
    grid: SectionId,
    list: SectionId,
    series: Vec<ChartSeries>,
}

/// The measurements of one group that grew to n keys.
struct GrownGroup {
    /// The number of pages before and after the last insertion.
    pages: [usize; 2],
    last_insertion_rebuilt: bool,
    time_per_insertion: f64,
}

/// Completes a row with the mean number of pages in groups of `n` keys. The baseline is the fewest pages that
/// can hold the keys.
pub fn pages_row(
    row: StudyRow,
    [n, b]: [usize; 2],
    distribution: &PageDistribution,
    measured: impl IntoIterator<Item = f64>,
) -> StudyRow {
    let chances = distribution.iter().enumerate().map(|(m, &chance)| (m as f64, chance)).collect();
    row.predicted(mean(distribution)).mean_against_distribution(measured, chances, n.div_ceil(b) as f64)
}

impl GroupExperiment<'_> {
    fn row(&self, quantity: &str, more: &str) -> StudyRow {
        StudyRow::new(quantity, format!("n={},b={},t={}{more}", self.n, self.b, self.t))
    }

    fn is_paper_case(&self) -> bool {
        (self.n, self.b, self.t) == (180, 20, 10)
    }

    fn count(&self) -> usize {
        (self.request.get("trials") * 180 * 180 / self.n.max(180).pow(2)).max(40)
    }

    /// Adds the paper's value for `m` pages to a row, if there is one. `column` is an index into `PRINTED`.
    /// The paper sometimes truncates its values and sometimes rounds them, so the tolerance is a whole
    /// thousandth.
    fn with_printed(&self, row: StudyRow, column: Option<usize>, m: usize) -> StudyRow {
        let printed = match column {
            Some(column) if self.is_paper_case() && m >= 10 => PRINTED[column].get(m - 10),
            _ => None,
        };
        row.printed_as(printed.map(|&value| format!("{:.3}", f64::from(value) / 1000.0)).as_deref())
            .with_tolerance(0.001)
    }

    /// Adds a row for each number of pages, in the grid column `heading`.
    fn by_pages(
        &self,
        output: &mut GroupReport,
        [quantity, heading]: [&str; 2],
        column: Option<usize>,
        distribution: &PageDistribution,
        measured: &[usize],
    ) {
        let (first, mut series) = (output.report.rows.len(), ChartSeries::named(quantity));
        for (m, &chance) in distribution.iter().enumerate() {
            let mut row = self.with_printed(self.row(quantity, &format!(",m={m}")), column, m);
            if chance > 1e-4 || row.printed.is_some() {
                row = row.predicted(chance).success_rate(measured.iter().map(|&pages| pages == m));
                series.points.extend(row.point(m as f64));
                output.report.place(
                    output.grid,
                    m,
                    heading,
                    if column > Some(1) { row.explained(NEAR_OPTIMAL) } else { row },
                );
            }
            if m >= self.n.div_ceil(self.b) {
                series.curve.push((m as f64, chance));
            }
        }
        output.report.pool(first, quantity, quantity);
        output.series.push(series);
    }

    /// Returns the rows for the mean number of pages and for the load, which is computed from that mean.
    fn load_rows(&self, name: &str, distribution: &PageDistribution, measured: &[usize]) -> [StudyRow; 2] {
        let row = self.row(&format!("pages, {name}"), "");
        let pages =
            pages_row(row, [self.n, self.b], distribution, measured.iter().map(|&pages| pages as f64));
        let load = pages
            .transformed(&format!("load %, {name}"), |pages| 100.0 * self.n as f64 / (self.b as f64 * pages));
        [pages, load]
    }

    fn rebuilds(&self, output: &mut GroupReport, policy: &Policy, is_printed: bool) -> Result<(), HashError> {
        let empty = (self.request.schemes.file)(1, self.b, self.t)?;
        let results =
            self.request.short_trials(u64::from(is_printed), self.count(), &empty, |file, rng| {
                let cost = file.build(&papers::random_keys(self.n, rng), policy, rng)?;
                Ok((file.pages(), cost))
            })?;
        let (measured, costs): (Vec<usize>, Vec<Cost>) = results.into_iter().unzip();
        let (pages, failure) = self.analysis.outcome(self.n, policy);
        let [name, heading] =
            if is_printed { ["printed policy", "S, paper's"] } else { ["optimal policy", "S, optimal"] };
        let printed = |text: &'static str| is_printed.then_some(text);
        self.by_pages(output, [&format!("S, {name}"), heading], is_printed.then_some(1), &pages, &measured);
        let [mean_pages, load] = self.load_rows(name, &pages, &measured);
        let used_up = self
            .row(&format!("trials used up, {name}"), "")
            .printed_as(printed("0.0073"))
            .with_tolerance(0.0001);
        let rows = [
            mean_pages.printed_as(printed("11.92")),
            load.printed_as(printed("75.53")),
            used_up.predicted(failure).success_rate(costs.iter().map(|cost| cost.trials > self.t)),
        ];
        output.report.show_all(output.list, rows);
        let time = self
            .row(&format!("u per rebuild, {name}"), "")
            .observed(costs.iter().map(|cost| cost.time as f64));
        output.report.rows.push(time);
        Ok(())
    }

    /// Measures groups that grow to n keys, one insertion at a time.
    fn growth(&self, output: &mut GroupReport) -> Result<(), HashError> {
        let empty = (self.request.schemes.file)(1, self.b, self.t)?;
        let groups = self.request.short_trials(2, self.count(), &(), |(), rng| {
            let (mut file, mut before, mut last, mut time) = (empty.clone(), 1, Cost::default(), 0);
            for (number, key) in (1..).zip(papers::random_keys(self.n, rng)) {
                if number == self.n {
                    before = file.pages();
                }
                last = file.insert(key, &self.analysis.policies, rng)?;
                time += last.time;
            }
            Ok(GrownGroup {
                pages: [before, file.pages()],
                last_insertion_rebuilt: last.trials > 0,
                time_per_insertion: time as f64 / self.n as f64,
            })
        })?;
        let pages = |which: usize| groups.iter().map(|group| group.pages[which]).collect::<Vec<usize>>();
        let printed = |value: f64| self.is_paper_case().then_some(value);
        let grown = &self.analysis.grown[self.n - 1..];
        for which in [0, 1] {
            let name = format!("Q({})", self.n - 1 + which);
            self.by_pages(output, [&name, &name], Some(2 + which), &grown[which].0, &pages(which));
        }
        let [mean_pages, load] = self.load_rows("grown group", &grown[1].0, &pages(1));
        output.report.finding = format!(
            "After {}, a group with {} keys per page is {:.0}% full on average",
            counted(self.n, "insertion", "insertions"),
            self.b,
            load.value()
        );
        let rehash =
            self.row("last insertion rebuilds, RH", "").printed(printed(0.094)).predicted(grown[0].1);
        let rows = [
            mean_pages,
            load.printed(printed(77.39)),
            rehash.success_rate(groups.iter().map(|group| group.last_insertion_rebuilt)),
        ];
        output.report.show_all(output.list, rows);
        output.report.rows.push(
            self.row("u per insertion", "").observed(groups.iter().map(|group| group.time_per_insertion)),
        );
        Ok(())
    }

    /// Adds the group's rows and figure to the report, and writes the first part of the finding.
    pub fn study(&self, report: &mut StudyReport) -> Result<(), HashError> {
        let GroupExperiment { n, b, t, .. } = *self;
        let caption = "A group stores its n keys in m disk pages, with room for b keys in each page. P is \
                       the chance that a random hash function overflows none of the m pages. A rebuild tries \
                       random functions until it finds such a function. Its policy (the paper's, or the \
                       optimal policy) divides t trials among the values of m, as the column \"trials\" \
                       shows. S is the chance that a rebuild ends with m pages. Q(k) is the chance that a \
                       group has m pages after k insertions.";
        let grid = Grid { heading: "m", layers: ALL_LAYERS, decimals: 3 };
        let grid = report.grid(format!("One group, with n = {n}, b = {b} and t = {t}"), caption, grid);
        let caption = "The load is n/(mb). \"trials used up\" is the chance that all t trials of a rebuild \
                       fail. A grown group is built by n insertions. RH is the chance that an insertion \
                       finds its page full, and so causes a rebuild.";
        let list = report.list("Averages for this group", caption);
        let mut output = GroupReport { report, grid, list, series: Vec::new() };

        let optimal = &self.analysis.policies[n];
        let sizes = (optimal.fewest_pages..)
            .zip(&optimal.trials)
            .filter(|&(_, &trials)| trials > 0 || self.is_paper_case());
        for (m, _) in sizes.clone() {
            let mut row = overflow::measure_chance(
                self.request,
                "P",
                [n, m, b],
                self.analysis.chance(n, m),
                self.count(),
            )?;
            row.arguments = self.row("", &format!(",m={m}")).arguments;
            let is_shown = m > 9 || !self.is_paper_case();
            output.report.place(is_shown.then_some(grid), m, "P", self.with_printed(row, Some(0), m));
        }
        for (m, &trials) in sizes {
            let printed =
                if m > 9 && self.is_paper_case() { Some(PRINTED_POLICY[m - 9] as f64) } else { None };
            let row = self
                .row("trials, optimal policy", &format!(",m={m}"))
                .printed(printed)
                .predicted(trials as f64);
            let is_shown = m > 9 || !self.is_paper_case();
            output.report.place(is_shown.then_some(grid), m, "trials", row.explained(NEAR_OPTIMAL));
        }
        if self.is_paper_case() {
            self.rebuilds(&mut output, &Policy { fewest_pages: 9, trials: PRINTED_POLICY.into() }, true)?;
            let stays = self.analysis.chance(180, 9) / self.analysis.chance(179, 9);
            let row =
                StudyRow::new("no rebuild, r", "n=179,b=20,m=9").printed_as(Some("0.000")).predicted(stays);
            let row = row.explained("one of the nine pages still has a free place, so the chance is 1/9");
            output.report.show(list, "chance r that key 180 fits in 9 pages", row);
        }
        self.rebuilds(&mut output, optimal, false)?;
        self.growth(&mut output)?;

        let mut figure = chart(format!("Number of pages in a group, for n = {n}"), "pages, m", "chance");
        figure.series = output.series;
        report.sort_lines(grid);
        report.figure("pages", [figure]);
        Ok(())
    }
}
