from myodeck.console.main import main

main()
