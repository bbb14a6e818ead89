use rsma::radio::{McsTable, transport_block_size};

#[test]
fn efficiencies_are_the_standards() {
    // The last column of TS 38.214, tables 5.1.3.1-1 and -2, at both ends of each modulation.
    let first = [(0, 0.2344), (9, 1.3262), (10, 1.3281), (16, 2.5703), (17, 2.5664), (28, 5.5547)];
    let second = [(4, 1.1758), (5, 1.4766), (10, 2.5703), (11, 2.7305), (19, 5.1152), (20, 5.332), (27, 7.4063)];
    for (table, rows) in [(McsTable::Qam64, &first[..]), (McsTable::Qam256, &second)] {
        for &(index, efficiency) in rows {
            assert!((table.get(index).unwrap().efficiency() - efficiency).abs() < 1e-4, "{table:?} {index}");
        }
        assert_eq!(table.highest().index(), rows[rows.len() - 1].0);
        assert_eq!(table.get(table.highest().index() + 1), None);
    }
}

#[test]
fn error_curves_fall_and_stay_short_of_shannon() {
    for mcs in McsTable::Qam64.iter().chain(McsTable::Qam256.iter()) {
        let gap_db = mcs.threshold_db() - 10.0 * (mcs.efficiency().exp2() - 1.0).log10();
        assert!((0.5..2.7).contains(&gap_db), "{mcs:?} is {gap_db} dB from capacity");
        let at = |margin_db: f32| mcs.block_error_rate(mcs.threshold_db() + margin_db);
        assert!(at(-1.0) > 0.99 && at(0.0) == 0.5 && at(1.0) < 0.01);
        assert_eq!([f32::NEG_INFINITY, f32::NAN, f32::INFINITY].map(at), [1.0, 1.0, 0.0]);
    }
}

#[test]
fn transport_blocks_have_the_standards_sizes() {
    // MCS of table 2, resource blocks of 144 elements, and bits by py3gpp 0.6.0. They take each branch of the clause.
    for (index, blocks, bits) in [
        (0, 1, 32),
        (4, 5, 848),
        (9, 10, 3496),
        (9, 11, 3824),
        (9, 12, 4096),
        (0, 113, 3824),
        (0, 114, 3848),
        (1, 273, 14856),
        (2, 273, 23568),
        (13, 24, 11528),
        (20, 11, 8456),
        (26, 106, 108552),
        (27, 273, 295176),
    ] {
        assert_eq!(transport_block_size(McsTable::Qam256.get(index).unwrap(), blocks * 144), bits, "{index} {blocks}");
    }
}

#[test]
fn transport_blocks_are_whole_bytes_near_the_code_rate() {
    for mcs in McsTable::Qam64.iter().chain(McsTable::Qam256.iter()) {
        assert_eq!(transport_block_size(mcs, 0), 0);
        for elements in (1..40_000).step_by(7).chain([u32::MAX]) {
            let (bits, info) = (transport_block_size(mcs, elements), f64::from(elements) * f64::from(mcs.efficiency()));
            assert!(bits % 8 == 0 && (bits as f64 - info).abs() < 24.0 + 0.06 * info, "{mcs:?} {elements}: {bits}");
        }
    }
}
