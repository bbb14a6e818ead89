//! A small cell around a `Station`: moving users, their receivers and HARQ, and troubles that can be put on each.
//! Every slot is checked against NR's rules, and every bit is accounted for.
#![allow(dead_code)] // Each test binary uses a part.

use std::collections::HashMap;
use std::f32::consts::TAU;

use rsma::radio::{EffectiveSinr, Mcs, transport_block_size};
use rsma::station::{Block, Fate, Feedback, Schedule, Settings, Station, UserSettings};
use rsma::{Complex32, Simd};

pub struct Random(pub u64);

impl Random {
    pub fn uniform(&mut self) -> f32 {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        ((self.0 >> 41) as f32 + 0.5) / (1 << 23) as f32
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[(self.uniform() * choices.len() as f32) as usize % choices.len()]
    }

    pub fn gaussian(&mut self) -> Complex32 {
        Complex32::from_polar((-self.uniform().ln()).sqrt(), TAU * self.uniform())
    }
}

/// What may be wrong with a user. The default is nothing.
#[derive(Clone, Copy, Debug, Default)]
pub struct Trouble {
    /// A loss that the soundings show.
    pub fade_db: f32,
    /// One that they do not.
    pub interference_db: f32,
    /// The soundings' level over the truth.
    pub level_db: f32,
    /// Interference on the next sounding, over its signal.
    pub sounding_hit_db: Option<f32>,
    /// The subbands, from the first on, where it has no channel.
    pub dead_subbands: usize,
    /// The shares of its answers that turn into NACKs, into DTX, or never reach the station.
    pub false_nacks: f32,
    pub dtx: f32,
    pub silence: f32,
    pub extra_ack_delay: u64,
}

pub struct Phone {
    pub settings: UserSettings,
    pub trouble: Trouble,
    /// Each ray's `[antennas, L]`, and its turn for each subband and for each slot.
    rays: Vec<(Vec<Complex32>, f32, f32)>,
    /// The bits that the host has handed over, and has been told were delivered and given up.
    pub offered: u64,
    pub delivered: u64,
    pub given_up: u64,
    held: HashMap<u8, Held>,
}

/// A HARQ process as its user sees it.
struct Held {
    ndi: bool,
    size: u64,
    attempts: u8,
    /// The information that the block still lacks.
    lacking: f32,
}

pub struct Air {
    pub station: Station,
    pub phones: Vec<Option<Phone>>,
    pub random: Random,
    pub slot: u64,
    pub common_bits: u64,
    /// When each answer is due, and its slot, user, feedback and whether it is for a common block.
    answers: Vec<(u64, u64, usize, Feedback, bool)>,
}

fn linear(db: f32) -> f32 {
    10_f32.powf(db / 10.0)
}

impl Air {
    pub fn new(settings: Settings, simd: Simd, seed: u64) -> Self {
        let (station, phones) =
            (Station::with_simd(settings, simd).unwrap(), (0..settings.users).map(|_| None).collect());
        Self { station, phones, random: Random(seed), slot: 0, common_bits: 0, answers: Vec::new() }
    }

    /// Adds a walking user with this SNR at each pair of antennas.
    pub fn join(&mut self, user: usize, settings: UserSettings, snr_db: f32) {
        self.station.add_user(user, settings).unwrap();
        let (entries, random) = (settings.antennas * self.station.settings().antennas, &mut self.random);
        let amplitude = (linear(snr_db) / 6.0 / self.station.settings().power).sqrt();
        let mut ray = |_| {
            let gains = (0..entries).map(|_| random.gaussian() * amplitude).collect();
            (gains, random.uniform(), 0.02 * (TAU * random.uniform()).cos())
        };
        let (rays, trouble, held) = ((0..6).map(&mut ray).collect(), Trouble::default(), HashMap::new());
        self.phones[user] = Some(Phone { settings, trouble, rays, offered: 0, delivered: 0, given_up: 0, held });
    }

    pub fn leave(&mut self, user: usize) {
        let (status, phone) = (self.station.remove_user(user).unwrap(), self.phones[user].take().unwrap());
        assert_eq!(status.delivered_bits + status.given_up_bits, phone.offered);
        self.answers.retain(|answer| answer.2 != user);
    }

    pub fn phone(&mut self, user: usize) -> &mut Phone {
        self.phones[user].as_mut().unwrap()
    }

    pub fn offer(&mut self, user: usize, bits: u64) {
        self.phone(user).offered += bits;
        let queued = self.station.status(user).unwrap().queued_bits;
        self.station.set_backlog(user, queued + bits).unwrap();
    }

    /// Runs full slots, and returns each user's bits for each resource element.
    pub fn run(&mut self, slots: u64) -> Vec<f32> {
        let delivered =
            |air: &Self| air.phones.iter().map(|p| p.as_ref().map_or(0, |p| p.delivered)).collect::<Vec<_>>();
        let (before, settings) = (delivered(self), *self.station.settings());
        (0..slots).for_each(|_| drop(self.step(settings.symbols, true)));
        let elements = slots as f32 * (settings.prbs * settings.elements_per_prb(settings.symbols)) as f32;
        delivered(self).iter().zip(before).map(|(after, before)| (after - before) as f32 / elements).collect()
    }

    /// One slot, which is withdrawn unless it `is_sent`.
    pub fn step(&mut self, symbols: usize, is_sent: bool) -> Schedule {
        self.slot += 1;
        let slot = self.slot;
        (slot as usize % 5..self.phones.len()).step_by(5).for_each(|user| self.sound(user));
        for (_, sent, user, feedback, common) in self.answers.extract_if(.., |answer| answer.0 <= slot) {
            if let Fate::Delivered(bits) = self.station.feedback(sent, user, feedback, common).unwrap() {
                self.phones[user].as_mut().unwrap().delivered += bits;
                self.common_bits += bits * u64::from(common);
            }
        }
        let schedule = self.station.schedule_symbols(slot, symbols).unwrap().clone();
        for lost in schedule.given_up() {
            self.phones[lost.user].iter_mut().for_each(|phone| phone.given_up += lost.bits);
        }
        check_slot(self.station.settings(), &schedule, &self.phones);
        if is_sent {
            (0..self.phones.len()).for_each(|user| self.receive(user, &schedule));
        } else {
            assert_eq!(self.station.withdraw(slot), schedule.blocks().len());
        }
        for (user, phone) in self.phones.iter().enumerate().filter_map(|(user, phone)| Some((user, phone.as_ref()?))) {
            let status = self.station.status(user).unwrap();
            assert_eq!((status.delivered_bits, status.given_up_bits), (phone.delivered, phone.given_up));
            assert_eq!(phone.offered, phone.delivered + phone.given_up + status.queued_bits + status.in_flight_bits);
        }
        schedule
    }

    /// `[subbands, antennas, L]`.
    pub fn channel(&self, user: usize) -> Vec<Complex32> {
        let (phone, subbands) = (self.phones[user].as_ref().unwrap(), self.station.settings().subbands());
        let (entries, amplitude) = (phone.rays[0].0.len(), linear(-phone.trouble.fade_db).sqrt());
        let mut channel = vec![Complex32::ZERO; subbands * entries];
        for (subband, row) in channel.chunks_mut(entries).enumerate().skip(phone.trouble.dead_subbands) {
            for (gains, delay, doppler) in &phone.rays {
                let turn = Complex32::from_polar(amplitude, delay * subband as f32 + doppler * self.slot as f32);
                row.iter_mut().zip(gains).for_each(|(sum, gain)| *sum += gain * turn);
            }
        }
        channel
    }

    fn sound(&mut self, user: usize) {
        let Some(phone) = &mut self.phones[user] else { return };
        let (hit, level) = (phone.trouble.sounding_hit_db.take(), linear(phone.trouble.level_db));
        let (mut channel, noise) = (self.channel(user), 0.1 / self.station.settings().power);
        let signal = channel.iter().map(Complex32::norm_sqr).sum::<f32>() / channel.len() as f32;
        let (error, turn) = ((noise + hit.map_or(0.0, linear) * signal).sqrt(), TAU * self.random.uniform());
        let turn = Complex32::from_polar(level.sqrt(), turn);
        channel.iter_mut().for_each(|gain| *gain = (*gain + self.random.gaussian() * error) * turn);
        self.station.sound(self.slot, user, &channel, noise * level).unwrap();
    }

    fn receive(&mut self, user: usize, schedule: &Schedule) {
        let mut own: Vec<_> =
            schedule.blocks().enumerate().filter(|(_, block)| block.users().contains(&user)).collect();
        own.sort_by_key(|(_, block)| !block.is_common());
        let (settings, mut cancelled) = (*self.station.settings(), None);
        for (index, block) in own {
            let (channel, trouble) = (self.channel(user), self.phone(user).trouble);
            let noise = linear(trouble.interference_db + self.random.gaussian().re);
            let sinrs: EffectiveSinr =
                mmse_sinrs(&settings, schedule, index, cancelled, &channel, noise).into_iter().collect();
            let elements = elements(&settings, schedule, &block) as f32;
            let fresh =
                Held { ndi: block.ndi(), size: block.size(), attempts: 0, lacking: elements * threshold(block.mcs()) };
            let key = if block.is_common() { u8::MAX } else { block.process() };
            let phone = self.phones[user].as_mut().unwrap();
            if block.is_new() {
                let before = phone.held.insert(key, fresh);
                assert!(
                    block.is_common() || before.is_none_or(|before| before.ndi != block.ndi()),
                    "NDI did not toggle"
                );
            }
            let held = phone.held.get_mut(&key).unwrap();
            held.attempts += 1;
            assert_eq!((held.ndi, held.size, held.attempts), (block.ndi(), block.size(), block.attempt()));
            held.lacking -= elements * sinrs.information(block.mcs().modulation());
            cancelled = (held.lacking <= 0.0).then_some(index);
            let feedback = match self.random.uniform() {
                luck if luck < trouble.silence => continue,
                luck if luck < trouble.silence + trouble.dtx => Feedback::Dtx,
                luck => Feedback::from(held.lacking <= 0.0 && luck < 1.0 - trouble.false_nacks),
            };
            self.answers.push((self.slot + 4 + trouble.extra_ack_delay, self.slot, user, feedback, block.is_common()));
        }
    }
}

/// The information in a resource element at which an MCS is decoded.
fn threshold(mcs: Mcs) -> f32 {
    [linear(mcs.threshold_db())].into_iter().collect::<EffectiveSinr>().information(mcs.modulation())
}

fn elements(settings: &Settings, schedule: &Schedule, block: &Block<'_>) -> usize {
    block.prbs().map(|range| range.len()).sum::<usize>()
        * 12
        * (schedule.symbols() - settings.dmrs_symbols)
        * block.layers()
}

fn is_sent(settings: &Settings, block: &Block<'_>, subband: usize) -> bool {
    block.prbs().any(|range| range.contains(&(subband * settings.prbs_per_subband)))
}

/// A linear MMSE receiver's SINR for each subband and layer of a block.
pub fn mmse_sinrs(
    settings: &Settings,
    schedule: &Schedule,
    wanted: usize,
    cancelled: Option<usize>,
    channel: &[Complex32],
    noise: f32,
) -> Vec<f32> {
    let (antennas, ports) = (settings.antennas, channel.len() / settings.subbands() / settings.antennas);
    let mut sinrs = Vec::new();
    for subband in (0..settings.subbands()).filter(|&s| is_sent(settings, &schedule.blocks().nth(wanted).unwrap(), s)) {
        let mut streams = Vec::new();
        for (index, block) in schedule.blocks().enumerate().filter(|(_, block)| is_sent(settings, block, subband)) {
            let weights = &block.weights()[subband * antennas * block.layers()..];
            let amplitude = if cancelled == Some(index) { settings.sic_residual.sqrt() } else { 1.0 };
            for layer in 0..block.layers() {
                let rows = channel[subband * ports * antennas..].chunks(antennas).take(ports);
                let heard = |row: &[Complex32]| {
                    row.iter()
                        .zip(weights[layer..].iter().step_by(block.layers()))
                        .map(|(h, w)| h * w)
                        .sum::<Complex32>()
                };
                streams.push((index, rows.map(|row| heard(row) * amplitude).collect::<Vec<_>>()));
            }
        }
        for (own, (_, signal)) in streams.iter().enumerate().filter(|(_, stream)| stream.0 == wanted) {
            // Eliminating one antenna at a time from the covariance of the rest adds each one's part of sᴴ·C⁻¹·s.
            let (mut covariance, mut signal, mut sinr) = (vec![Complex32::ZERO; ports * ports], signal.clone(), 0.0);
            for (index, (_, stream)) in streams.iter().enumerate() {
                for (a, b) in (0..ports * ports).map(|entry| (entry / ports, entry % ports)) {
                    let share = f32::from(index != own) + f32::from(a == b) * settings.distortion;
                    covariance[a * ports + b] += stream[a] * stream[b].conj() * share;
                }
            }
            for pivot in 0..ports {
                let variance = covariance[pivot * ports + pivot].re + noise;
                sinr += signal[pivot].norm_sqr() / variance;
                for a in pivot + 1..ports {
                    let factor = covariance[a * ports + pivot] / variance;
                    signal[a] = signal[a] - factor * signal[pivot];
                    (pivot..ports).for_each(|b| {
                        covariance[a * ports + b] = covariance[a * ports + b] - factor * covariance[pivot * ports + b]
                    });
                }
            }
            sinrs.push(sinr);
        }
    }
    sinrs
}

/// The CDM group of a DMRS port (TS 38.211 tables 7.4.1.1.2-1 and -2).
fn cdm_group(settings: &Settings, port: u8) -> u8 {
    port / 2 % if matches!(settings.ports(), 8 | 16) { 2 } else { 3 }
}

fn check_slot(settings: &Settings, schedule: &Schedule, phones: &[Option<Phone>]) {
    let (blocks, antennas): (Vec<_>, _) = (schedule.blocks().collect(), settings.antennas);
    assert!(blocks.len() <= settings.max_blocks && (blocks.is_empty() || schedule.symbols() > settings.dmrs_symbols));
    for (index, block) in blocks.iter().enumerate() {
        for &user in block.users() {
            let phone = phones[user].as_ref().unwrap().settings;
            assert!(
                block.layers() <= phone.antennas && (!block.is_common() || phone.cancels && settings.common_stream)
            );
            assert!(
                !blocks[..index]
                    .iter()
                    .any(|other| other.users().contains(&user) && other.is_common() == block.is_common())
            );
        }
        let ranges: Vec<_> = block.prbs().collect();
        let is_edge = |prb: usize| prb.is_multiple_of(settings.group_prbs()) || prb == settings.prbs;
        assert!(ranges.iter().all(|range| is_edge(range.start) && is_edge(range.end) && range.end <= settings.prbs));
        assert!(!ranges.is_empty() && (ranges.len() == 1 || !settings.contiguous), "{block:?}");
        assert!(block.bits().iter().sum::<u64>() <= block.size() && block.bits().len() == block.users().len());
        assert!(if block.is_common() {
            block.is_new() && block.bits().iter().all(|bits| bits % 8 == 0)
        } else {
            block.users().len() == 1
        });
        assert!(
            usize::from(block.process()) < settings.processes && usize::from(block.attempt()) <= settings.max_attempts
        );
        if block.dci_mcs() == block.mcs().index() {
            assert_eq!(block.size(), transport_block_size(block.mcs(), elements(settings, schedule, block) as u32));
        } else {
            assert!(!block.is_new() && block.dci_mcs() < 32 && settings.mcs_table.get(block.dci_mcs()).is_none());
        }
        assert!(!block.is_new() || block.redundancy_version() == 0);
        assert!(
            block.sinr_db().is_finite() && block.dmrs_ports().iter().all(|&port| usize::from(port) < settings.ports())
        );
    }
    let mut antenna_powers = vec![0.0; antennas];
    for subband in 0..settings.subbands() {
        let (mut ports, mut power) = (Vec::<(u8, bool)>::new(), 0.0);
        let prbs = settings.prbs_per_subband.min(settings.prbs - subband * settings.prbs_per_subband);
        for block in &blocks {
            let weights = &block.weights()[subband * antennas * block.layers()..][..antennas * block.layers()];
            for (layer, &port) in block.dmrs_ports().iter().enumerate() {
                let powers = || weights[layer..].iter().step_by(block.layers()).map(Complex32::norm_sqr);
                assert_eq!(powers().sum::<f32>() > 0.0, is_sent(settings, block, subband), "{block:?} on {subband}");
                if is_sent(settings, block, subband) {
                    let clashes = |&(other, is_common): &(u8, bool)| {
                        other == port
                            || is_common != block.is_common() && cdm_group(settings, other) == cdm_group(settings, port)
                    };
                    assert!(!ports.iter().any(clashes), "{blocks:?}");
                    ports.push((port, block.is_common()));
                }
                power += powers().sum::<f32>();
                antenna_powers.iter_mut().zip(powers()).for_each(|(sum, power)| *sum += power * prbs as f32);
            }
        }
        assert!(ports.len() <= settings.max_layers && power <= settings.power, "{power} on {ports:?}");
    }
    let limit = 1.00001 * settings.power * settings.prbs as f32 / antennas as f32;
    assert!(!settings.per_antenna || antenna_powers.iter().all(|&power| power <= limit), "{antenna_powers:?}");
}
