"""Work on disk: copies of the user's files, and the plan after each change.

    <key>/state.json        the choices, the steps, those undone, and a change that is under way
    <key>/state-copy.json   the same, written first
    <key>/files/            the copies
    <key>/reading.json      the Open screen
    <key>/marks.json        what is ticked as started or finished, but not yet planned with
    <key>/previous.csv      the plan that these files were dropped onto
    <key>/quotes.csv        a plan with the quotes that had been accepted by then
    <key>/steps/<id>/       plan.csv, the screens of that plan, and its downloads

A step's folder is whole before the state names it, so a kill at any moment loses nothing. A step is
deleted only when it has been undone, another has taken its place, and the state says so.
"""
