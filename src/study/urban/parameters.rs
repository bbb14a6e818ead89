//! The figures of 3GPP TR 38.901 (Release 16) for its two urban scenarios.

use super::Scenario;

pub(super) const LIGHT_SPEED: f64 = 299_792_458.0;
pub(super) const USER_HEIGHT: f64 = 1.5;

/// A mean and a standard deviation.
pub(super) type Normal = (f64, f64);

/// Where a user is, seen from one site. Lengths are in metres.
#[derive(Clone, Copy)]
pub(super) struct Link {
    /// Along the ground.
    pub distance: f64,
    pub height: f64,
    pub line_of_sight: bool,
    pub indoor: bool,
}

/// A column of Table 7.5-6, with Tables 7.5-2, 7.5-4, 7.5-7 and 7.5-8.
pub(super) struct Statistics {
    /// log10 of the delay spread in seconds.
    pub delay_spread: Normal,
    /// log10 of the angle spreads in degrees: ASD, ASA, ZSD and ZSA.
    pub angle_spreads: [Normal; 4],
    /// The same four within a cluster, in degrees.
    pub cluster_spreads: [f64; 4],
    pub zod_offset: f64,
    pub shadowing_db: f64,
    /// The Rician K-factor, with a line of sight.
    pub k_factor_db: Option<Normal>,
    pub cross_polarisation_db: Normal,
    pub clusters: usize,
    /// ζ.
    pub cluster_shadowing_db: f64,
    /// r_τ.
    pub delay_scaling: f64,
    /// C_φ and C_θ, which depend on the number of clusters.
    pub angle_scaling: [f64; 2],
}

impl Scenario {
    /// Table 7.2-1: the panel's height, and the least and greatest distance to a user, in metres. The last is the
    /// corner of a hexagonal cell.
    pub(super) fn layout(self) -> [f64; 3] {
        match self {
            Self::Micro => [10.0, 10.0, 200.0 / 3_f64.sqrt()],
            Self::Macro => [25.0, 35.0, 500.0 / 3_f64.sqrt()],
        }
    }

    /// The transmit power over the noise and the other cells' interference. It is our choice, not the report's.
    pub(super) const fn link_budget_db(self) -> f64 {
        match self {
            Self::Micro => 112.0,
            Self::Macro => 122.0,
        }
    }

    /// Table 7.4.2-1.
    pub(super) fn line_of_sight_probability(self, distance: f64, height: f64) -> f64 {
        let (near, decay) = ((18.0 / distance).min(1.0), if self == Self::Micro { 36.0 } else { 63.0 });
        let upstairs = if self == Self::Macro { ((height - 13.0).max(0.0) / 10.0).powf(1.5) } else { 0.0 };
        let over_roofs = 1.0 + 1.25 * upstairs * (distance / 100.0).powi(3) * (-distance / 150.0).exp();
        ((near + (-distance / decay).exp() * (1.0 - near)) * over_roofs).min(1.0)
    }

    /// Table 7.4.1-1, with an environment 1 m high. It leaves out the walls.
    pub(super) fn path_loss_db(self, link: Link, carrier_hz: f64) -> f64 {
        let Link { distance, line_of_sight, .. } = link;
        let (height, raised) = (self.layout()[0], link.height - USER_HEIGHT);
        let lg_range = |distance: f64| distance.hypot(height - link.height).log10();
        let (lg_d, lg_f) = (lg_range(distance), (carrier_hz / 1e9).log10());
        let (intercept, slope, blocked) = match self {
            Self::Micro => (32.4, 21.0, 22.4 + 35.3 * lg_d + 21.3 * lg_f - 0.3 * raised),
            Self::Macro => (28.0, 22.0, 13.54 + 39.08 * lg_d + 20.0 * lg_f - 0.6 * raised),
        };
        // Past the breakpoint the loss grows by 40 dB a decade.
        let breakpoint = 4.0 * (height - 1.0) * (link.height - 1.0) * carrier_hz / LIGHT_SPEED;
        let clear = intercept + slope * lg_d + 20.0 * lg_f + (40.0 - slope) * (lg_d - lg_range(breakpoint)).max(0.0);
        if line_of_sight { clear } else { clear.max(blocked) }
    }

    /// The O2I column is the same in both scenarios, and takes its zeniths of departure from the outdoor part.
    pub(super) fn statistics(self, link: Link, carrier_hz: f64) -> Statistics {
        let outdoor = self.outdoor_statistics(link, carrier_hz);
        if !link.indoor {
            return outdoor;
        }
        Statistics {
            delay_spread: (-6.62, 0.32),
            angle_spreads: [(1.25, 0.42), (1.76, 0.16), outdoor.angle_spreads[2], (1.01, 0.43)],
            cluster_spreads: [5.0, 8.0, outdoor.cluster_spreads[2], 3.0],
            zod_offset: outdoor.zod_offset,
            shadowing_db: 7.0,
            k_factor_db: None,
            cross_polarisation_db: (9.0, 5.0),
            clusters: 12,
            cluster_shadowing_db: 4.0,
            delay_scaling: 2.2,
            angle_scaling: [1.146, 1.104],
        }
    }

    #[allow(clippy::approx_constant)] // The table's 6.28 is not 2π.
    fn outdoor_statistics(self, link: Link, carrier_hz: f64) -> Statistics {
        let Link { distance, line_of_sight, .. } = link;
        let (raised, above_panel) = (link.height - USER_HEIGHT, (link.height - self.layout()[0]).max(0.0));
        let (km, ghz) = (distance / 1e3, carrier_hz / 1e9);
        // The table's frequency terms stop falling at 2 GHz and at 6 GHz.
        let f = if self == Self::Micro { (1.0 + ghz.max(2.0)).log10() } else { ghz.max(6.0).log10() };
        let (zsd, zsd_deviation) = match (self, line_of_sight) {
            (Self::Micro, true) => ((0.915 - 14.8 * km + 0.01 * (2.0 * above_panel - raised)).max(-0.21), 0.35),
            (Self::Micro, false) => ((0.2 - 3.1 * km + 0.01 * above_panel).max(-0.5), 0.35),
            (Self::Macro, true) => ((0.75 - 2.1 * km - 0.01 * raised).max(-0.5), 0.4),
            (Self::Macro, false) => ((0.9 - 2.1 * km - 0.01 * raised).max(-0.5), 0.49),
        };
        let (cluster_zsd, zsd) = (0.375 * 10_f64.powf(zsd), (zsd, zsd_deviation));
        match (self, line_of_sight) {
            (Self::Micro, true) => Statistics {
                delay_spread: (-7.14 - 0.24 * f, 0.38),
                angle_spreads: [
                    (1.21 - 0.05 * f, 0.41),
                    (1.73 - 0.08 * f, 0.28 + 0.014 * f),
                    zsd,
                    (0.73 - 0.1 * f, 0.34 - 0.04 * f),
                ],
                cluster_spreads: [3.0, 17.0, cluster_zsd, 7.0],
                zod_offset: 0.0,
                shadowing_db: 4.0,
                k_factor_db: Some((9.0, 5.0)),
                cross_polarisation_db: (9.0, 3.0),
                clusters: 12,
                cluster_shadowing_db: 3.0,
                delay_scaling: 3.0,
                angle_scaling: [1.146, 1.104],
            },
            (Self::Micro, false) => Statistics {
                delay_spread: (-6.83 - 0.24 * f, 0.28 + 0.16 * f),
                angle_spreads: [
                    (1.53 - 0.23 * f, 0.33 + 0.11 * f),
                    (1.81 - 0.08 * f, 0.3 + 0.05 * f),
                    zsd,
                    (0.92 - 0.04 * f, 0.41 - 0.07 * f),
                ],
                cluster_spreads: [10.0, 22.0, cluster_zsd, 7.0],
                zod_offset: -(10_f64.powf(3.3 - 1.5 * distance.log10())),
                shadowing_db: 7.82,
                k_factor_db: None,
                cross_polarisation_db: (8.0, 3.0),
                clusters: 19,
                cluster_shadowing_db: 3.0,
                delay_scaling: 2.1,
                angle_scaling: [1.273, 1.184],
            },
            (Self::Macro, true) => Statistics {
                delay_spread: (-6.955 - 0.0963 * f, 0.66),
                angle_spreads: [(1.06 + 0.1114 * f, 0.28), (1.81, 0.2), zsd, (0.95, 0.16)],
                cluster_spreads: [5.0, 11.0, cluster_zsd, 7.0],
                zod_offset: 0.0,
                shadowing_db: 4.0,
                k_factor_db: Some((9.0, 3.5)),
                cross_polarisation_db: (8.0, 4.0),
                clusters: 12,
                cluster_shadowing_db: 3.0,
                delay_scaling: 2.5,
                angle_scaling: [1.146, 1.104],
            },
            (Self::Macro, false) => Statistics {
                delay_spread: (-6.28 - 0.204 * f, 0.39),
                angle_spreads: [(1.5 - 0.1144 * f, 0.28), (2.08 - 0.27 * f, 0.11), zsd, (1.512 - 0.3236 * f, 0.16)],
                cluster_spreads: [2.0, 15.0, cluster_zsd, 7.0],
                zod_offset: 7.66 * f
                    - 5.96
                    - 10_f64.powf((0.208 * f - 0.782) * distance.log10() + 2.03 - 0.13 * f - 0.07 * raised),
                shadowing_db: 6.0,
                k_factor_db: None,
                cross_polarisation_db: (7.0, 3.0),
                clusters: 20,
                cluster_shadowing_db: 3.0,
                delay_scaling: 2.3,
                angle_scaling: [1.289, 1.178],
            },
        }
    }
}
