"""Known layouts of agencies' exports. Each is a TOML file in this folder."""
