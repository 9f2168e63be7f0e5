from rcpsp_dist.cli import main

main()
