//! Writes the plots, the tables, and the results as Markdown and as one self-contained page.

use std::path::{Path, PathBuf};

use super::claims::{Claim, Verdict};
use super::experiments::Experiment;
use super::journal::Journal;
use super::measure::{Plan, SCALING_CAP_DIVISOR};
use crate::cli::{Failure, Result};
use crate::files::escape::html;
use crate::files::write_atomically;

const STYLE: &str = "\
body{font:16px/1.5 system-ui,sans-serif;color:#222;background:#fff;max-width:56rem;margin:2rem auto;padding:0 1rem}\
table{border-collapse:collapse;width:100%}\
th,td{text-align:left;vertical-align:top;padding:.4rem .6rem;border-bottom:1px solid #ddd}\
td:last-child{white-space:nowrap;font-weight:600}\
.holds{color:#00714f}.fails{color:#b3261e}.open{color:#666}\
figure{margin:1rem 0}svg{max-width:100%;height:auto}figcaption{color:#555}nav a{margin-right:.6rem;white-space:nowrap}";

/// Returns the path of the page.
pub fn write(
    directory: &Path,
    plan: Plan,
    experiments: &[Experiment],
    claims: &[Claim],
    journal: &Journal,
) -> Result<PathBuf> {
    let save = |name: &str, contents: &[u8]| {
        let path = directory.join(name);
        write_atomically(&path, contents).map_err(|error| Failure::cannot_write(&path, &error)).map(|()| path)
    };
    let (mut links, mut sections, mut markdown_sections) = (String::new(), String::new(), String::new());
    for experiment in experiments {
        let name = experiment.name();
        links += &format!("<a href=\"#{name}\">{name}</a> ");
        sections += &format!("<h2 id=\"{name}\">{name}</h2>\n<p>{}</p>\n", html(&experiment.caption()));
        markdown_sections += &format!("\n## {name}\n\n{}\n", experiment.caption());
        for figure in experiment.figures() {
            let svg = figure.plot(journal).to_svg()?;
            save(&format!("{}.svg", figure.name), svg.as_bytes())?;
            save(&format!("{}.csv", figure.name), &figure.csv(journal)?)?;
            sections += &format!("<figure aria-label=\"{}\">{svg}", html(&figure.title));
            markdown_sections += &format!("\n![{}]({}.svg)\n", figure.title, figure.name);
            if let Some(note) = figure.skipped(journal) {
                sections += &format!("<figcaption>{}</figcaption>", html(&note));
                markdown_sections += &format!("\n{note}\n");
            }
            sections += "</figure>\n";
        }
    }
    let method = method(plan);
    save("results.md", format!("{method}\n\n{}{markdown_sections}", markdown_table(claims)).as_bytes())?;
    let page = format!(
        "<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width,initial-scale=1\">\n\
         <title>RSMA: the paper reproduced</title>\n<style>{STYLE}</style>\n<h1>RSMA: the paper reproduced</h1>\n\
         <p>The experiments of T. Fang and Y. Mao, <cite>Rate Splitting Multiple Access: Optimal Beamforming Structure \
         and Efficient Optimization Algorithms</cite>. The paper ran its baselines through CVX. Here they call \
         Clarabel directly, which makes them much faster.</p>\n<p>{}</p>\n<nav>{links}</nav>\n{}{sections}</html>\n",
        html(&method),
        html_table(claims),
    );
    save("index.html", page.as_bytes())
}

fn method(plan: Plan) -> String {
    let cpuinfo = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let model = cpuinfo.lines().find_map(|line| line.strip_prefix("model name")?.split_once(':'));
    let cpu = model.map_or(std::env::consts::ARCH, |(_, name)| name.trim());
    format!(
        "Means over {} realisations with seed {}, from rsma {}{} on one thread of {cpu} ({}). The time cap is {:.1?} for \
         each point, and {:.1?} in the sweeps over sizes.",
        plan.realisations,
        plan.seed,
        env!("CARGO_PKG_VERSION"),
        if cfg!(debug_assertions) { " (a debug build)" } else { "" },
        rsma::Simd::detect(),
        plan.time_cap,
        plan.time_cap / SCALING_CAP_DIVISOR,
    )
}

fn markdown_table(claims: &[Claim]) -> String {
    let row = |Claim { claim, measured, verdict }: &Claim| format!("| {claim} | {measured} | **{verdict}** |\n");
    claims
        .iter()
        .map(row)
        .fold("| The paper's claim | Measured | Verdict |\n|---|---|---|\n".into(), |table, row| table + &row)
}

fn html_table(claims: &[Claim]) -> String {
    if claims.is_empty() {
        return String::new();
    }
    let row = |Claim { claim, measured, verdict }: &Claim| {
        let class = match verdict {
            Verdict::Holds => "holds",
            Verdict::DoesNotHold => "fails",
            Verdict::NotMeasured => "open",
        };
        format!("<tr><td>{}</td><td>{}</td><td class=\"{class}\">{verdict}</td></tr>\n", html(claim), html(measured))
    };
    let rows: String = claims.iter().map(row).collect();
    format!(
        "<h2>Claims</h2>\n<table>\n<tr><th>The paper's claim</th><th>Measured</th><th>Verdict</th></tr>\n{rows}</table>\n"
    )
}
