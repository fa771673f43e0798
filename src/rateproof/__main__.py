from rateproof.cli import main

main()
