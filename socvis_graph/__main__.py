from socvis_graph.cli.main import main

main(prog_name="socvis")
