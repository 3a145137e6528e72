"""Speed, memory and gaps. Run each module with python -m from the top of the checkout."""
