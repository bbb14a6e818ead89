//! Other ways to read an array, for warnings and refusals. Each is tried before it is offered.

use rsma::MAX_USERS;
use rsma::inspect::Layout;

use super::ChannelArgs;
use super::args::{Length, OrderArg};
use super::arrange::{Shaped, Source};
use super::channels::ChannelFile;
use super::parts::Parts;
use crate::files::{Convention, Order, Origin};

/// The most readings that a message offers.
const MAX_OFFERS: usize = 6;

/// Flags to add to the command line, and the arguments that result.
#[derive(Clone)]
struct Offer {
    flags: String,
    args: ChannelArgs,
}

impl Offer {
    fn and(&self, flags: &str, change: impl FnOnce(&mut ChannelArgs)) -> Self {
        let mut args = self.args.clone();
        change(&mut args);
        Self { flags: format!("{} {flags}", self.flags).trim().into(), args }
    }

    fn with_layout(&self, layout: Layout) -> Self {
        self.and(&format!("--layout {layout}"), |args| args.layout = Some(layout))
    }

    fn with_shape(&self, shape: &[Length]) -> Self {
        let lengths = Vec::from_iter(shape.iter().map(|len| len.map_or("-1".into(), |len| len.to_string())));
        self.and(&format!("--shape {}", lengths.join(",")), |args| args.shape = shape.to_vec())
    }

    fn with_order(&self, order: OrderArg) -> Self {
        let flag = if order == OrderArg::Row { "--order row" } else { "--order column" };
        self.and(flag, |args| args.order = Some(order))
    }
}

pub struct Hints<'a> {
    pub args: &'a ChannelArgs,
    pub source: &'a Source,
}

impl Hints<'_> {
    /// The cause, with the readings that would not be refused.
    pub fn refusal(&self, cause: String) -> String {
        let (given, mut offers) = (self.given(), Vec::new());
        let wants_parts = self.args.real_imag || self.args.parts.is_some();
        if !self.source.array.is_complex() && !self.args.real {
            let is_paired = self.args.pair_parts(self.source.array.clone()).is_ok();
            if !wants_parts || !is_paired {
                offers.extend(self.parts(None));
            }
        }
        if self.args.shaped(self.source).is_ok() {
            offers.extend(self.arrangements(&given));
        } else if !self.args.shape.is_empty() {
            offers.extend([OrderArg::Row, OrderArg::Column].map(|order| given.with_order(order)));
        }
        match self.list(offers) {
            Some(offers) => format!("{cause}. Pass {offers}"),
            None => cause,
        }
    }

    /// What looks wrong with a reading that the flags allow.
    pub fn warning(&self, file: &ChannelFile) -> Vec<String> {
        self.parts_warning(file).into_iter().chain(self.shape_warning(file)).collect()
    }

    fn parts_warning(&self, file: &ChannelFile) -> Option<String> {
        let (args, stored) = (self.args, self.source.array.shape());
        if file.array.is_complex() {
            let (taken, _) = Parts::usual(&self.source.array).filter(|&(_, sure)| args.real_imag && !sure)?;
            let offers = self.list(self.parts(Some(taken))).filter(|_| args.parts.is_none())?;
            let place = if let Parts::Axis(axis) = taken { format!("axis {axis}") } else { "alternate columns".into() };
            return Some(format!(
                "real and imaginary parts are taken from {place} of {stored:?}. If they are elsewhere, pass {offers}. \
                 If not, pass --parts {taken}"
            ));
        } else if args.real {
            return None;
        }
        let advice = match (&self.source.origin, self.list(self.parts(None))) {
            (Origin::PartOf(whole), _) => {
                format!("{} is only one part of a complex array: pass --var {whole}. ", self.source.name)
            }
            (_, Some(offers)) => format!("If it holds real and imaginary parts, pass {offers}. "),
            _ => String::new(),
        };
        Some(format!("{stored:?} is read as real channels, which are rare. {advice}If they are real, pass --real"))
    }

    fn shape_warning(&self, file: &ChannelFile) -> Option<String> {
        let shaped = self.args.shaped(self.source).ok().filter(|_| self.args.layout.is_none())?;
        let shape = shaped.array.shape();
        let doubt = match (self.block_rows(self.args), shaped.needs_layout) {
            (Some(rows), _) => format!("is in blocks of {rows} rows"),
            (_, true) => "could have its axes in another order".into(),
            _ if self.args.shape.is_empty() && has_instance_columns(shape) => {
                "may hold an instance in each column".into()
            }
            _ => Layout::doubt(shape, shaped.storage)?.into(),
        };
        let mut offers = self.arrangements(&self.given());
        offers.retain(|offer| offer.args.layout.as_ref() != Some(&file.layout));
        offers.extend(self.other_order(&shaped));
        // The warning of real channels has the readings of an axis of parts.
        let offers = self
            .list(offers)
            .filter(|_| file.array.is_complex() || self.args.real || shape.len() < 3 || shape.last() != Some(&2))?;
        Some(format!(
            "the shape {shape:?} {doubt}, and is read as {}. Pass {offers}. To keep this reading, pass --layout {}",
            file.sizes(),
            file.layout
        ))
    }

    fn given(&self) -> Offer {
        Offer { flags: String::new(), args: self.args.clone() }
    }

    /// The places of the parts. One that gives a doubtful shape comes with its likeliest arrangement, and at the end
    /// without.
    fn parts(&self, except: Option<Parts>) -> Vec<Offer> {
        let usual = Parts::usual(&self.source.array);
        let (mut offers, mut unarranged) = (Vec::new(), Vec::new());
        for place in Parts::possible(self.source.array.shape()).into_iter().filter(|&place| Some(place) != except) {
            let flags = if usual == Some((place, true)) {
                "--real-imag".into()
            } else {
                format!("--real-imag --parts {place}")
            };
            let offer = self.given().and(&flags, |args| args.parts = Some(place));
            let shaped = offer.args.shaped(self.source).ok().filter(|_| self.args.layout.is_none());
            let is_doubtful =
                shaped.is_some_and(|shaped| Layout::doubt(shaped.array.shape(), shaped.storage).is_some());
            match is_doubtful.then(|| self.arrangements(&offer).into_iter().next()).flatten() {
                Some(arranged) => {
                    offers.push(arranged);
                    unarranged.push(offer);
                }
                None => offers.push(offer),
            }
        }
        [offers, unarranged].concat()
    }

    /// Layouts for the array as `base` shapes it, and for a matrix the instances that it may be made of.
    fn arrangements(&self, base: &Offer) -> Vec<Offer> {
        let Ok(shaped) = base.args.shaped(self.source) else { return Vec::new() };
        let shape = shaped.array.shape();
        let mut layouts = Layout::candidates(shape, shaped.storage);
        add_other_trace(&mut layouts, shape);
        let is_unarranged = base.args.shape.is_empty() && base.args.layout.is_none();
        let by_rows = |[users, antennas]: [usize; 2]| {
            let offer = base.with_shape(&[Some(users), Some(antennas)]);
            if shaped.array.is_column_major() { offer.with_order(OrderArg::Row) } else { offer }
        };
        let (&[rows, columns], true) = (shape, is_unarranged) else {
            let mut offers = Vec::from_iter(layouts.into_iter().map(|layout| base.with_layout(layout)));
            // Among spare axes, as in DeepMIMO's, the rows may be more users than any one instance has.
            match Vec::from_iter(shape.iter().copied().filter(|&len| len > 1))[..] {
                [rows, columns] if is_unarranged && rows > MAX_USERS.max(columns) => {
                    offers.extend(instances_in_rows(rows, columns).into_iter().map(by_rows));
                }
                _ => {}
            }
            return offers;
        };
        let blocks = self.block_rows(&base.args);
        let mut offers = match blocks {
            Some(users) => vec![by_rows([users, columns])],
            None if rows > columns => instances_in_rows(rows, columns).into_iter().map(by_rows).collect(),
            None if has_instance_columns(shape) => by_columns(base, rows),
            None => Vec::new(),
        };
        layouts.retain(|layout| shaped.needs_layout || *layout != Layout::standard(2));
        if layouts.is_empty() && rows > columns {
            layouts.extend("lk".parse());
        }
        // Rows as many as an array has antennas are more likely those than stacked users.
        let is_transposed = blocks.is_none() && rows > columns && rows.is_power_of_two() && rows <= 64;
        let place = if is_transposed { 0 } else { offers.len() };
        offers.splice(place..place, layouts.into_iter().map(|layout| base.with_layout(layout)));
        offers
    }

    /// Where `--shape` splits each column of a matrix, the file cannot show in which order it was flattened.
    fn other_order(&self, shaped: &Shaped) -> Option<Offer> {
        let (&[(2..), columns], &[_, _, last]) = (self.source.array.shape(), shaped.array.shape()) else { return None };
        let order = shaped.order.filter(|_| self.args.order.is_none() && last == columns)?;
        let other = if order == Order::RowMajor { OrderArg::Column } else { OrderArg::Row };
        self.arrangements(&self.given().with_order(other)).into_iter().next()
    }

    /// The rows in each of a table's equal blocks, unless `--shape` has settled it.
    fn block_rows(&self, args: &ChannelArgs) -> Option<usize> {
        match self.source.array.convention() {
            Convention::Table { block_rows, .. } if args.shape.is_empty() => block_rows,
            _ => None,
        }
    }

    /// The offers that work, each with what it gives.
    fn list(&self, offers: Vec<Offer>) -> Option<String> {
        let describe = |offer: Offer| {
            offer.args.arrange(self.source).ok().map(|file| format!("{} (for {})", offer.flags, file.trace_sizes()))
        };
        let working = Vec::from_iter(offers.into_iter().filter_map(describe).take(MAX_OFFERS));
        (!working.is_empty()).then(|| working.join(" or "))
    }
}

/// Sizes cannot tell slots from subbands, so the likeliest other layout is offered both ways, with more slots first.
fn add_other_trace(layouts: &mut Vec<Layout>, shape: &[usize]) {
    let Some(first) = layouts.iter().position(|layout| *layout != Layout::standard(shape.len())) else { return };
    let layout = &layouts[first];
    let [slots, subbands] = ['n', 's'].map(|letter| layout.size(letter, shape));
    let swapped = layout.as_str().replace('n', "S").replace('s', "n").parse();
    if let Some(swapped) = swapped.ok().filter(|_| slots > 1 && subbands > 1) {
        layouts.insert(first + usize::from(slots >= subbands), swapped);
    }
}

/// The likeliest `[K, L]` of an instance that was flattened to `len` numbers.
fn factorisations(len: usize) -> impl Iterator<Item = [usize; 2]> {
    (2..=len.isqrt())
        .rev()
        .filter(move |&users| len.is_multiple_of(users))
        .map(move |users| [users, len / users])
        .take(2)
}

/// The likeliest `[K, L]` for a tall matrix: with instances stacked in blocks of K rows, or flattened to one row each.
fn instances_in_rows(rows: usize, columns: usize) -> Vec<[usize; 2]> {
    let flattened = Vec::from_iter(factorisations(columns));
    let mut users = Vec::from_iter((2..rows.min(2 * columns + 1)).filter(|&users| rows.is_multiple_of(users)));
    // Most cells have 2ⁿ users, and about half as many as antennas.
    users.sort_by_key(|&users| (users > columns, !users.is_power_of_two(), users.abs_diff(columns / 2)));
    users.truncate(MAX_OFFERS - 1 - flattened.len());
    let is_usual = users.first().is_some_and(|&users| 4 * users >= columns);
    let stacked = Vec::from_iter(users.into_iter().map(|users| [users, columns]));
    if is_usual { [stacked, flattened] } else { [flattened, stacked] }.concat()
}

/// Whether the rows of a wide matrix count like the entries of an instance, and its columns like samples.
fn has_instance_columns(shape: &[usize]) -> bool {
    let &[rows, columns] = shape else { return false };
    let counts_samples = columns > 256 || (rows >= 16 && columns > rows && columns.is_multiple_of(5));
    counts_samples && factorisations(rows).next().is_some()
}

/// The readings of a matrix that has an instance of `rows` numbers in each column.
fn by_columns(base: &Offer, rows: usize) -> Vec<Offer> {
    let both_orders = |[users, antennas]: [usize; 2]| {
        [([antennas, users], "lkn"), ([users, antennas], "kln")].map(|([first, second], letters)| {
            let layout = letters.parse().expect("these are a layout's letters");
            base.with_shape(&[Some(first), Some(second), None]).with_order(OrderArg::Column).with_layout(layout)
        })
    };
    factorisations(rows).flat_map(both_orders).collect()
}
