//! Help, completions and man pages.

use super::common::Folder;

#[test]
fn every_command_has_an_example_a_completion_and_a_man_page() {
    let folder = Folder::new();
    let (overview, completions) = (folder.sim(&["--help"]), folder.sim(&["completions", "bash"]));
    folder.sim(&["man", "."]);
    let listed = overview
        .lines()
        .skip_while(|line| *line != "Commands:")
        .take_while(|line| !line.is_empty());
    let names = listed.filter_map(|line| line.strip_prefix("  ")?.split(' ').next());
    let commands: Vec<_> = names.filter(|name| !["", "help"].contains(name)).collect();
    assert!(commands.contains(&"report"), "{commands:?}");
    for command in commands {
        let help = folder.sim(&[command, "--help"]);
        let ending = help.trim_end().rsplit("\n\n").next().unwrap();
        assert!(
            ending.starts_with("Example") && ending.contains(&format!("sim {command}")),
            "{help}"
        );
        assert!(completions.contains(&format!("sim,{command})")), "{command}");
        assert!(folder.read(&format!("sim-{command}.1")).contains(".SH SYNOPSIS"));
    }
}
