"""What multipliers tell: marginal values, and prices for limits that items share."""
