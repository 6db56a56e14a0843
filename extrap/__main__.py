from extrap._cli import main

main()
