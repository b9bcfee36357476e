//! The report in headless Chromium.

use std::process::Command;

use crate::Folder;

/// Clicks and presses keys, and writes what the page shows after each into its title.
const DRIVER: &str = r#"<script>
const panel = document.querySelector("details[open]");
const texts = (selector) => [...panel.querySelectorAll(selector)].map((part) => part.textContent.trim()).join("+");
const seen = [];
const look = () => seen.push([texts("output"), texts(".title.now"), texts(".badge"), texts("tr.now .lane")].join("/"));
const press = (key) => document.body.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true }));
look();
panel.querySelector("[data-go=next]").click(); look();
press("ArrowRight"); look();
panel.querySelector("[data-go=last]").click(); press("ArrowRight"); look();
press("ArrowLeft"); look();
panel.querySelector("tbody tr").click(); look();
document.title = seen.join(";");
</script>"#;

#[test]
fn the_player_follows_clicks_and_keys() {
    let model = "protocol P { locations A, B, C; messages m; up: A -> B; all: B -[m!!]-> C; A | C -[m??]-> B; init { A: 2 }; test never { B, C }; }";
    let folder = Folder::new();
    folder.write("p.wsts", model).run(&["check", "p.wsts", "--report", "r.html"]).is(1, &[]);
    assert!(
        !folder.read("r.html").replace("http://www.w3.org/2000/svg", "").contains("http"),
        "the page needs no network"
    );
    folder.write("r.html", folder.read("r.html") + DRIVER);
    let flags = [
        "--headless",
        "--no-sandbox",
        "--disable-gpu",
        "--disable-background-networking",
        "--dump-dom",
    ];
    let profile = format!("--user-data-dir={}", folder.path("profile").display());
    let open = |browser| {
        Command::new(browser).args(flags).arg(&profile).arg(folder.path("r.html")).output().ok()
    };
    let Some(output) = ["chromium", "chromium-browser", "google-chrome"].into_iter().find_map(open)
    else {
        assert!(std::env::var_os("CI").is_none(), "CI must have Chromium");
        return eprintln!("Chromium is not installed, so the player was not tried");
    };
    let page = String::from_utf8_lossy(&output.stdout);
    let seen: Vec<_> =
        page.split("title>").nth(1).unwrap().trim_end_matches("</").split(';').collect();
    let steps =
        ["step 0 of 2//2/A+A", "step 1 of 2/up/1+1/B+", "step 2 of 2/m??+all: m!!/1+1/C+↳ m??B"];
    // The receiving rule has two arrows, and only that from `A` lights up.
    assert_eq!(seen, [0, 1, 2, 2, 1, 0].map(|at| steps[at]));
}
