//! What NR can signal and a radio can send.

use std::vec::Vec;

use super::{SectorSettings, Transmission};
use crate::Complex32;

/// A subband's power, with room for rounding.
const MAX_POWER: f32 = 1.0001;

fn require(holds: bool, rule: &'static str) -> Result<(), &'static str> {
    if holds { Ok(()) } else { Err(rule) }
}

/// Returns which subbands each block uses, or else the rule that the slot breaks.
pub(super) fn check(
    settings: &SectorSettings,
    slot: u64,
    blocks: &[Transmission<'_>],
) -> Result<Vec<Vec<bool>>, &'static str> {
    require(blocks.is_empty() || settings.symbols(slot) > 0, "has blocks, but no downlink")?;
    require(blocks.len() <= settings.block_limit(), "has too many blocks")?;
    let (mut powers, mut layers) = (vec![0.0; settings.subbands()], vec![0; settings.subbands()]);
    let (mut decoded, mut processes, mut all_sent) = (Vec::new(), Vec::new(), Vec::new());
    let mut ports = vec![Vec::new(); settings.subbands()];
    for block in blocks {
        let sent = subbands(settings, block)?;
        let each = block.weights.chunks_exact(settings.antennas * block.layers).enumerate();
        for (subband, weights) in each.filter(|&(subband, _)| sent[subband]) {
            powers[subband] += weights.iter().map(Complex32::norm_sqr).sum::<f32>();
            layers[subband] += block.layers;
            for port in block.dmrs_ports {
                require(!ports[subband].contains(port), "has two layers on one DMRS port")?;
                ports[subband].push(*port);
            }
        }
        require(
            block.parts.len() == 1 || block.common && !block.parts.is_empty(),
            "has a block for the wrong number of users",
        )?;
        require(settings.users_cancel || !block.common, "has a common block for users who cannot cancel it")?;
        require(block.process < settings.harq_processes, "has no such HARQ process")?;
        if block.common {
            require(!processes.contains(&block.process), "has two common blocks in one HARQ process")?;
            processes.push(block.process);
        }
        for &(user, _) in &block.parts {
            require(user < settings.users, "has a block for an unknown user")?;
            require(!decoded.contains(&(user, block.common)), "gives a user two private blocks, or two common ones")?;
            decoded.push((user, block.common));
        }
        all_sent.push(sent);
    }
    require(powers.iter().all(|&power| power <= MAX_POWER), "is over its power, or has a weight that is not finite")?;
    require(layers.iter().all(|&layers| layers <= settings.layer_limit()), "has too many layers on a subband")?;
    Ok(all_sent)
}

fn subbands(settings: &SectorSettings, block: &Transmission<'_>) -> Result<Vec<bool>, &'static str> {
    require(
        (1..=settings.user_antennas).contains(&block.layers),
        "has a block with no layer, or more than a user has antennas",
    )?;
    require(
        block.weights.len() == settings.subbands() * settings.antennas * block.layers,
        "has weights of the wrong shape",
    )?;
    let is_lit =
        |subband, layer| block.beam(settings.antennas, subband, layer).any(|&weight| weight != Complex32::ZERO);
    let sent: Vec<_> = (0..settings.subbands()).map(|subband| is_lit(subband, 0)).collect();
    require(sent.contains(&true), "has a block with no subband")?;
    let agrees = |layer| sent.iter().enumerate().all(|(subband, &sent)| is_lit(subband, layer) == sent);
    require((1..block.layers).all(agrees), "has a block whose layers are on different subbands")?;
    let in_groups = sent.chunks(settings.subbands_per_group()).all(|group| group.iter().all(|&sent| sent == group[0]));
    let is_range = sent.chunk_by(|a, b| a == b).filter(|run| run[0]).count() == 1;
    require(in_groups || is_range, "has a block that is neither whole resource block groups nor one range")?;
    Ok(sent)
}
