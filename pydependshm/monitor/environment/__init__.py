"""How the weather moves the frequencies, so that what remains can be judged.

One regression takes the date alone. Another takes the user's conditions too, each at lags from 0
to 120 hours. Frost and mistracked modes are left out of both.
"""
