"""The Why late page: each late call's cause, and what each cure would win back."""
