//! A file of channel samples, seen as `[..., samples, K, L]`.

use rsma::inspect::Layout;

use super::arrange::Source;
use super::choose::ArrayPath;
use super::{ChannelArgs, ChannelFile, bad_file};
use crate::cli::Result;
use crate::files::Origin;

const FLAG: &str = "--channel-samples";

impl ChannelArgs {
    /// The samples of `channels`. They are scaled, conjugated, paired and cut short by the same flags.
    pub fn open_samples(
        &self,
        source: &ArrayPath,
        layout: Option<&Layout>,
        channels: &ChannelFile,
    ) -> Result<ChannelFile> {
        let refuse = |cause: String| bad_file(&source.path, cause).about(FLAG);
        let (leading, shape) = (channels.leading(), channels.shape());
        let array = source.load(FLAG, |variable| variable.shape.len() > leading.len() + 2)?;
        let expected = leading.iter().map(|len| format!("{len}, ")).collect::<String>();
        let misfit = format!(
            "its shape {:?} must be [{expected}samples, {}, {}]; --samples-layout reorders its axes, with s for the samples",
            array.shape(),
            shape.users(),
            shape.antennas()
        );
        let layout = layout.cloned().or_else(|| ("n".repeat(leading.len()) + "skl").parse().ok());
        if layout.as_ref().is_none_or(|layout| ['s', 'k', 'l', 'r'].map(|x| layout.count(x)) != [1, 1, 1, 0]) {
            return Err(refuse("--samples-layout needs one each of s, k and l, and otherwise only n".into()));
        }
        let args = Self { layout, shape: Vec::new(), order: None, ..self.clone() };
        let name = source.name.clone().unwrap_or_default();
        let file = args.arrange(&Source { path: source.path.clone(), name, array, origin: Origin::Stored }).ok();
        let fits = |file: &ChannelFile| {
            file.shape() == shape && file.leading().split_last().is_some_and(|(&len, rest)| len > 0 && rest == leading)
        };
        file.filter(fits).ok_or_else(|| refuse(misfit))
    }
}
