from workbooks.cli import main

main()
