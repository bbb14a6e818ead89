//! The same table, as different programs and people write it.

use num_complex::Complex64;

use super::{contents, read};

const PLAIN: &str = "1.5+2i,-3,0.25i\n4-1i,5.5,-6-0.5i\n";

fn assert_is_the_table(bytes: &[u8]) {
    let expected = [(1.5, 2.0), (-3.0, 0.0), (0.0, 0.25), (4.0, -1.0), (5.5, 0.0), (-6.0, -0.5)];
    let expected = (vec![2, 3], expected.map(|(re, im)| Complex64::new(re, im)).to_vec());
    let text = String::from_utf8_lossy(bytes);
    assert_eq!(contents(bytes).unwrap_or_else(|error| panic!("{text:?}: {error}")), [expected], "{text:?}");
}

fn shape_and_doubts(text: &str) -> (Vec<usize>, String) {
    let variable = read::list(text.as_bytes().to_vec().into(), None).unwrap().remove(0);
    (variable.shape, variable.doubts.join("; "))
}

#[test]
fn every_spelling_and_delimiter_gives_the_same_numbers() {
    for text in [
        PLAIN,
        " (1.5e+00+2.0e+00j)  (-3.0e+00+0.0e+00j)  (0.0e+00+2.5e-01j)\n (4+-1j)  (5.5+0j)  (-6-5E-1j)",
        "1,5+2i;-3;0,25i\r\n4-1i;5,5;-6-0,5i\r\n",
        "1,5+2i\t-3\t0,25i\r4-1i\t5,5\t-6-0,5i\r",
        "1,5+2i -3 0,25i\n4-i 5,5 -6-0,5i",
        "\"1,5+2i\",\"-3\",\"0,25i\"\n\"4-1i\",\"5,5\",\"-6-0,5i\"",
        "   1.5000 + 2.0000i  -3.0000 + 0.0000i   0.0000 + 0.2500i\n   4.0 -  1.0i   5.5 + 0i  -6.0 - 0.5i",
        "1.5 + 2.0im,\t\u{2212}3,\t.25*I,\n4-j1,\t+0.55D1,\t-6-i*0.5,\n",
        "(1.5,2) (-3,0) (0,0.25)\n(4,-1) (5.5,0) (-6,-0.5)",
        "１．５＋２ｉ，－３，0.25i\n4-1i，5.5，-6-0.5i",
        "1.5+2i, -3, 0.25i;\n4-1i, 5.5, -6-0.5i;",
    ] {
        assert_is_the_table(text.as_bytes());
    }
}

#[test]
fn what_surrounds_the_table_is_skipped() {
    for text in [
        "# made 2024-03-01, 2 users\n% MATLAB\n1.5+2i,-3,0.25i  // near\n\n,,\n4-1i,5.5,-6-0.5i # far\n\n",
        "Channels for run 7\n2024-03-01\nant1,ant2,ant3\n1.5+2i,-3,0.25i\n4-1i,5.5,-6-0.5i",
        "2 users, 3 antennas, 1 slot\n1.5+2i,-3,0.25i\n4-1i,5.5,-6-0.5i",
        "Cell 12 snapshot\n1.5+2i -3 0.25i\n4-1i 5.5 -6-0.5i",
        "sep=;\nKanäle;;;\n;Antenne 1;Antenne 2;Antenne 3\nUE 1;1,5+2i;-3;0,25i\nUE 2;4-1i;5,5;-6-0,5i\n;;;",
        ",0,1,2\n0,(1.5+2j),(-3+0j),0.25j\n1,(4-1j),(5.5+0j),(-6-0.5j)",
        "0,1,2\n(1.5+2j),(-3+0j),0.25j\n(4-1j),(5.5+0j),(-6-0.5j)",
        "user,1,2,3\n1,1.5+2i,-3,0.25i\n2,4-1i,5.5,-6-0.5i",
        "user,a,b,c\n1,1.5+2i,-3,0.25i\n2,4-1i,5.5,-6-0.5i",
        "```csv\na,b,c,Remarks\n1.5+2i,-3,0.25i,checked\n4-1i,5.5,-6-0.5i,\n```",
        "\"Antenna\n1\",\"Antenna\n2\",\"Antenna\n#3\"\n1.5+2i,-3,0.25i\n4-1i,5.5,-6-0.5i",
        "user,a,b,c\n\"Near\nthe mast\",1.5+2i,-3,0.25i # first\nFar,4-1i,5.5,-6-0.5i",
        "\"An open quote\n1.5+2i,-3,0.25i\n\"4-1i\",5.5,-6-0.5i",
        "# a \"comment\n1.5+2i,-3,0.25i\n4-1i,5.5,-6-0.5i # ends\"",
        "user,a,b,c\n1.0,1.5+2i,-3,0.25i\n2.00e+00,4-1i,5.5,-6-0.5i",
        "User ID,a,b,c\n17,1.5+2i,-3,0.25i\n42,4-1i,5.5,-6-0.5i",
        "slot user a b c\n7 0 1.5+2i -3 0.25i\n7 1 4-1i 5.5 -6-0.5i",
        "user,a,b,c,rnti\n1st,1.5+2i,-3,0.25i,1\n2nd,4-1i,5.5,-6-0.5i,2",
        "id,place,a,b,c\n1,near,1.5+2i,-3,0.25i\n2,far,4-1i,5.5,-6-0.5i",
        "Unnamed: 0,a,b,c\n3,(1.5+2j),(-3+0j),0.25j\n7,(4-1j),(5.5+0j),(-6-0.5j)",
        ",0,1,2\n3,(1.5+2j),(-3+0j),0.25j\n7,(4-1j),(5.5+0j),(-6-0.5j)",
        ",,1.5+2i,-3,0.25i\n,,4-1i,5.5,-6-0.5i",
    ] {
        assert_is_the_table(text.as_bytes());
    }
}

#[test]
fn every_encoding_is_decoded() {
    let marked = format!("\u{feff}Kanäle\n{PLAIN}");
    assert_is_the_table(marked.as_bytes());
    assert_is_the_table(&[b"Kan\xe4le\n", PLAIN.as_bytes(), b"\x1a"].concat());
    assert_is_the_table(&Vec::from_iter(marked.chars().flat_map(|c| u32::from(c).to_le_bytes())));
    for text in [&marked, PLAIN] {
        assert_is_the_table(&Vec::from_iter(text.encode_utf16().flat_map(u16::to_le_bytes)));
        assert_is_the_table(&Vec::from_iter(text.encode_utf16().flat_map(u16::to_be_bytes)));
    }
}

#[test]
fn a_faulty_row_is_refused_and_never_taken_for_a_header() {
    for (text, message) in [
        ("1.0x,2\n3,4", "line 1, column 1: \"1.0x\" is not a number"),
        ("abc,2\n3,4", "line 1, column 1"),
        ("x 2 3\n4 5 6", "line 1, column 1"),
        ("NA 2\n3 4", "line 1, column 1"),
        ("#N/A,2\n3,4", "line 1, column 1"),
        ("1+2k,3+4k\n1+2i,3+4i", "line 1, column 1"),
        ("1,2\n3,4,5\n6,7,8", "line 2 ends at column 3, but line 1 at column 2"),
        ("1,2,3\n4,5,6\n7", "line 3 ends at column 1"),
        ("1,2,3\n4,,6", "line 2, column 2 is empty"),
        ("\"a\nb\",c\n1,2\n3,x", "line 4, column 2"),
        ("1,2\n3,4\nOther,6", "line 3, column 1"),
        ("user,a,b\nA,#N/A,#N/A\nB,3,4", "line 2, column 2: \"#N/A\""),
        ("user;weight\nA;#DIV/0!\nB;3", "line 2, column 2"),
        ("user a b\nA NA NA\nB 3 4", "line 2, column 2"),
        ("1,5;2\n1.234;4", "one decimal mark"),
        ("1;(2)\n3;4", "line 1, column 2"),
        ("1;1 000\n3;4", "line 1, column 2"),
        ("1,2\r\n3,\x1b4", "line 2 holds the control character"),
        ("only words\n", "no row of numbers"),
    ] {
        let error = contents(text.as_bytes()).expect_err(text).to_string();
        assert!(error.contains(message), "{text:?}: {error}");
    }
}

#[test]
fn a_guess_is_never_silent() {
    for (text, shape, doubt) in [
        ("1,234\t5\n2\t6,000", [2, 2], "decimal mark"),
        ("1\n0,5\n2", [3, 1], "decimal mark"),
        ("1.0 +2.0i 3.0 -4.0i", [1, 2], "one number"),
        ("1 2 and some words\n3 4", [1, 2], "line 1 is taken for a title"),
        ("weight\nabout 1\n2\n3", [2, 1], "line 2 is taken for a title"),
        ("near,1\nfar,3,4", [1, 2], "line 1 is taken for a title"),
        ("user,a,b\nnear,,\nfar,3,4", [1, 2], "line 2 is taken for a title"),
        ("user,a,b\nnear,#NV,#NV\nfar,3,4", [1, 2], "line 2 is taken for a title"),
        ("user,a,b\nA,1,2\nB,3,4\nTotal,4,6", [2, 2], "line 4, \"Total\""),
        ("user,a,b\n1,1,2\n2,3,4\n\nGrand total:,4,6\nMEAN,2,3", [2, 2], "line 5"),
        ("user,a,b,Sum\nA,1,2,3\nB,3,4,7", [2, 2], "column \"Sum\""),
        ("a,b,c\n1,2,\n4,5,", [2, 2], "\"c\" is empty"),
        ("1,2\n1+i,2+i", [2, 2], "line 1 is read as data"),
        ("0,1,2\n0.5,0.1,0.7", [2, 3], "line 1 is read as data"),
        ("1,0.5\n2,0.1\n3,0.7", [3, 2], "first column is read as data"),
        ("1,1+i\n2,2+i\n3,3+i", [3, 1], "first column is taken to number"),
        ("user,weight\n2,0.5\n1,4", [2, 1], "column 1 is skipped as labels"),
        ("instance,user,a,b\n0,0,1,2\n0,1,3,4\n1,0,5,6\n1,1,7,8", [4, 2], "column 2 is skipped as labels"),
        ("1,1i,2i\n2,3i,4i", [2, 3], "column 1 is real"),
        ("user,a,b,metres\n1,1i,2i,80.5\n2,3i,4i,95", [2, 3], "column 4 is real"),
    ] {
        let (found, doubts) = shape_and_doubts(text);
        assert!(found == shape && doubts.contains(doubt), "{text:?}: {found:?}, {doubts}");
    }
}

#[test]
fn a_plain_table_raises_no_doubt() {
    for text in [
        "1,2\n3,4",
        "Run 7\na,b\n1,2\n3,4",
        "1,1+2i\n2,3i",
        "Users\n5,2\n3,4",
        "User 1,User 2\n5,2\n3,4",
        "k,l\n0.5,2\n3,4",
        "user_id,a,b\n1,1,5\n2,2,6",
    ] {
        assert_eq!(shape_and_doubts(text), (vec![2, 2], String::new()), "{text:?}");
    }
}
