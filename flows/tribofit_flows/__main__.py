from tribofit_flows.cli import main

main()
